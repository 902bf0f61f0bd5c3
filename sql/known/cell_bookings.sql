-- Paid bookings by region, week of departure and week of booking, later cancellations included.
-- `drawn_in` is null where the prices were not ours. weekly/stages.py attaches `priced_days`.
SELECT paid_prices.region, date_trunc('week', start_date)::DATE AS departure_week,
       date_trunc('week', paid_prices.booked_on)::DATE AS week, drawn_in,
       count(*)::DOUBLE AS bookings, sum(paid)::DOUBLE AS paid, sum(listed)::DOUBLE AS listed
FROM paid_prices
JOIN known_bookings USING (booking_id)
LEFT JOIN priced_days ON day = paid_prices.booked_on
WHERE paying > 0 AND (getvariable('as_of') - paid_prices.booked_on) // 7 <= getvariable('window_weeks')
GROUP BY ALL ORDER BY ALL
