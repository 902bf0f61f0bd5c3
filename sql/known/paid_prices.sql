-- Each booking beside the base price and cost that held when it was made. A free booking has no price.
-- Sums are in decimals, which add up the same in any order.
WITH repriced AS (
    SELECT booking_id, products.base_price,
           -- One that was off by a factor of two is taken for a slip, as in first_costs.sql.
           if(products.cost BETWEEN known_bookings.cost / 2 AND known_bookings.cost * 2, products.cost, NULL) AS cost
    FROM known_bookings JOIN products USING (product_id)
    WHERE valid_to <= getvariable('as_of') AND valid_from <= booked_on AND booked_on < valid_to
)
SELECT booking_id, region, booked_on, passengers,
       if(price > 0, passengers, 0) AS paying,
       (price * passengers)::DECIMAL(38, 6) AS paid,
       (coalesce(repriced.base_price, known_bookings.base_price) * paying)::DECIMAL(38, 6) AS listed,
       coalesce(repriced.cost, known_bookings.cost) AS cost
FROM known_bookings LEFT JOIN repriced USING (booking_id)
