-- All that the night can know of each product still to start: every column of the feed, and more.
-- It keeps those that `ListedProducts` and `Traits` declare.
WITH parties AS (
    SELECT accommodation, room_type, sum(passengers) / sum(rooms) AS learnt_occupancy
    FROM known_bookings WHERE rooms > 0 GROUP BY ALL
),
-- nightly/snapshot_stage.py attaches that price list as `before`.
last_published AS (
    SELECT product_id, price, status, base_price AS previous_base_price, trusted_base_price, trusted_cost,
           price_test,
           held_up(held_by) AS was_held_up,
           held_down(held_by, overridden, contradiction) AS was_held_down
    FROM before
)
SELECT network,
       numbered.* REPLACE (
           region_number AS region,
           coalesce(occupancy, learnt_occupancy, 1) AS occupancy,
           coalesce(min_price, 0) AS min_price,
           coalesce(max_price, 'inf') AS max_price
       ),
       (start_date - getvariable('as_of'))::INTEGER AS lead,
       (end_date - start_date)::INTEGER AS nights,

       coalesce(own_demand, 'nan') AS own_demand,

       coalesce(closed_by, -1) AS closed_by,
       coalesce(fixed_by, -1) AS fixed_by,
       coalesce(floor_by, -1) AS floor_by,
       coalesce(ceiling_by, -1) AS ceiling_by,

       coalesce(last_published.price, base_price) AS previous_price,
       coalesce(price_test, 0) AS previous_test,
       coalesce(last_published.status = 'open', false) AS was_open,
       coalesce(was_held_up, false) AS was_held_up,
       coalesce(was_held_down, false) AS was_held_down,
       coalesce(base_price / previous_base_price, 1)::FLOAT AS base_price_factor,
       coalesce(trusted_base_price, 'nan') AS trusted_base_price,
       coalesce(trusted_cost, 'nan') AS trusted_cost
FROM numbered
JOIN networks USING (region)
LEFT JOIN parties USING (accommodation, room_type)
LEFT JOIN (SELECT product_id, own_demand FROM own_demand) USING (product_id)
LEFT JOIN overridden USING (product_id)
LEFT JOIN last_published USING (product_id)
WHERE start_date > getvariable('as_of')
