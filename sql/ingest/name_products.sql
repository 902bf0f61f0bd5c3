-- A booking by its parts is of the given product that has them, or else of the built one. Without a
-- brand its id begins with the slash, and catalogue/trips_booked.sql finds the brand.
UPDATE incoming SET product_id = named.product_id
FROM (
    SELECT line, coalesce(min(given.product_id), any_value(built_id)) AS product_id
    FROM (
        SELECT *, concat_ws('/', in_id(coalesce(brand, '')), in_id(accommodation), in_id(room_type),
                            in_id(board), in_id(outbound_flight), in_id(inbound_flight)) AS built_id
        FROM incoming WHERE {by_parts}
    ) AS booked
    LEFT JOIN (FROM products WHERE valid_to = '9999-12-31') AS given
        ON (given.accommodation, given.room_type, given.outbound_flight, given.inbound_flight)
           = (booked.accommodation, booked.room_type, booked.outbound_flight, booked.inbound_flight)
       AND coalesce(given.board = booked.board, true) AND coalesce(given.brand = booked.brand, true)
    GROUP BY line
) AS named
WHERE incoming.line = named.line
