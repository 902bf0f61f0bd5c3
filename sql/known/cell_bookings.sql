-- Paid bookings by region, week of departure and week of booking, later cancellations included.
-- `drawn_in` is null where the prices were not ours. weekly/stages.py attaches `priced_days`.
SELECT paid_prices.region, date_trunc('week', start_date)::DATE AS departure_week,
       date_trunc('week', paid_prices.booked_on)::DATE AS week, drawn_in,
       count(*)::DOUBLE AS bookings, sum(paid)::DOUBLE AS paid, sum(listed)::DOUBLE AS listed
FROM paid_prices
JOIN known_bookings USING (booking_id)
LEFT JOIN priced_days ON day = paid_prices.booked_on
WHERE paying > 0
GROUP BY paid_prices.region, departure_week, week, drawn_in
-- A window of each kind, so that our own weeks never push out how the operator used to price.
QUALIFY dense_rank() OVER (PARTITION BY drawn_in IS NULL ORDER BY week DESC) <= getvariable('window_weeks') + 1
ORDER BY ALL
