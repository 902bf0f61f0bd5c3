-- The periods of each of `wanted_stays`, with what a night of them costs a passenger on the stay's `day`.
WITH parts AS (
    SELECT stays.*, unnest(range(first.period, last.period + 1))::INTEGER AS period
    FROM wanted_stays AS stays
    JOIN period_of_night AS first ON (first.room, first.night) = (stays.room, check_in)
    JOIN period_of_night AS last ON (last.room, last.night) = (stays.room, end_date - 1)
),
of_the_day AS (
    SELECT period, day, rate, currency, brochure
    FROM (SELECT DISTINCT period, day FROM parts) JOIN period_rates USING (period)
    WHERE fault IS NULL
    QUALIFY row_number() OVER (PARTITION BY period, day ORDER BY days_off(valid_from, valid_to, day), brochure DESC, currency) = 1
),
converted AS (
    SELECT period, of_the_day.day, of_the_day.rate, of_the_day.currency, brochure, of_the_day.rate / exchange_days.rate AS cost
    FROM of_the_day ASOF JOIN exchange_days
      ON exchange_days.currency = of_the_day.currency AND of_the_day.day >= exchange_days.day
)
SELECT parts.*, (least(end_date - 1, last_night) - greatest(check_in, first_night) + 1)::INTEGER AS nights,
       first_night, rate, currency, brochure, cost
FROM parts JOIN periods USING (period) JOIN converted USING (period, day)
