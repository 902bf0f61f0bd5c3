-- Each booking beside the base price that held when it was made. A free booking has no price.
-- Sums are in decimals, which add up the same in any order.
WITH repriced AS (
    SELECT booking_id, products.base_price
    FROM known_bookings JOIN products USING (product_id)
    WHERE valid_to <= getvariable('as_of') AND valid_from <= booked_on AND booked_on < valid_to
)
SELECT booking_id, region, booked_on, passengers,
       if(price > 0, passengers, 0) AS paying,
       (price * passengers)::DECIMAL(38, 6) AS paid,
       (coalesce(repriced.base_price, known_bookings.base_price) * paying)::DECIMAL(38, 6) AS listed
FROM known_bookings LEFT JOIN repriced USING (booking_id)
