-- The tables of `drdp solve` as numbered offers, candidates and resources. As in a feed, a later
-- row replaces an earlier one with its key. The order owes nothing to that of the rows.
CREATE TABLE offered AS
SELECT (row_number() OVER (ORDER BY product_id) - 1)::INTEGER AS product, * FROM numbered;

CREATE TABLE menus AS
SELECT product, period::INTEGER AS period, price, arg_max(demand, candidates.line) AS demand
FROM candidates JOIN offered USING (product_id)
GROUP BY ALL ORDER BY product, period, price;

CREATE TABLE periods AS SELECT product, period, count(*) AS candidates FROM menus GROUP BY ALL;

CREATE TABLE indices AS
SELECT (row_number() OVER (ORDER BY region, period) - 1)::INTEGER AS index, region, period, target
FROM (SELECT DISTINCT region, period FROM periods JOIN offered USING (product))
LEFT JOIN (SELECT region, period, arg_max(price, line) AS target FROM targets GROUP BY ALL)
    USING (region, period)
ORDER BY index;

CREATE TABLE offers AS
SELECT outbound, inbound, first_night, end_night, 1 / occupancy AS rooms, cost, weight, index, candidates
FROM periods JOIN offered USING (product) JOIN indices USING (region, period)
ORDER BY product, period;

CREATE TABLE resources AS
WITH seats AS (FROM flights QUALIFY line = max(line) OVER (PARTITION BY flight_id)),
allotments AS (
    SELECT accommodation, room_type, night, rooms, guaranteed, unit_cost
    FROM numbered_rooms QUALIFY line = max(line) OVER (PARTITION BY resource)
),
nights AS (
    SELECT accommodation, room_type, unnest(range(nights))::INTEGER AS day, opens, first_resource
    FROM room_numbers
)
SELECT resource, flight_id, NULL::VARCHAR AS accommodation, NULL::VARCHAR AS room_type,
       NULL::DATE AS night, greatest(coalesce(seats.seats, 0), 0) AS available,
       coalesce(guaranteed, 0) AS guaranteed, coalesce(unit_cost, 0) AS unit_cost
FROM flight_numbers LEFT JOIN seats USING (flight_id)
UNION ALL
SELECT resource, NULL, accommodation, room_type, night, greatest(coalesce(rooms, 0), 0),
       coalesce(guaranteed, 0), coalesce(unit_cost, 0)
FROM (SELECT *, first_resource + day AS resource, opens + day AS night FROM nights)
LEFT JOIN allotments USING (accommodation, room_type, night)
ORDER BY resource;
