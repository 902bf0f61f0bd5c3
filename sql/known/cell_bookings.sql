-- Paid bookings by region, week of departure and week of booking, later cancellations included.
-- `drawn_in` is null on the days on which no price was drdp's.
SELECT paid_prices.region, date_trunc('week', start_date)::DATE AS departure_week,
       date_trunc('week', paid_prices.booked_on)::DATE AS week,
       if(is_all_shadow, NULL, drawn_in) AS drawn_in,
       coalesce(arm_of(listed_day, paid_prices.region, start_date) = 'drdp', false) AS by_drdp,
       count(*)::DOUBLE AS bookings, sum(paid)::DOUBLE AS paid, sum(listed)::DOUBLE AS listed
FROM paid_prices
JOIN known_bookings USING (booking_id)
LEFT JOIN listed_days AS listed_day ON day = paid_prices.booked_on
WHERE paying > 0
GROUP BY 1, 2, 3, 4, 5
-- A window of each kind, so that drdp's weeks never push out how the operator used to price.
QUALIFY dense_rank() OVER (PARTITION BY by_drdp ORDER BY week DESC) <= getvariable('window_weeks') + 1
ORDER BY ALL
