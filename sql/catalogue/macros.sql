-- The versions of a feed that the as-of day knows. One that has been replaced or ended still covers the
-- trips that left before that, so the forecast keeps its history when a new season's file comes.
CREATE OR REPLACE TEMP MACRO versions_of(feed) AS TABLE
SELECT *, valid_to > getvariable('as_of') AS stands, if(stands, DATE '9999-12-31', valid_to) AS sold_until
FROM query_table(feed) WHERE valid_from <= getvariable('as_of') AND valid_from < valid_to;

-- 0 for the version that holds on a day. Where none does, the nearest counts.
CREATE OR REPLACE TEMP MACRO days_off(valid_from, valid_to, day) AS
    greatest(valid_from - day, day - valid_to + 1, 0);

CREATE OR REPLACE TEMP MACRO is_far_off(amount, usual) AS
    amount > usual * getvariable('suspect_rate_factor') OR amount * getvariable('suspect_rate_factor') < usual;

-- Decimals add up the same in any order.
CREATE OR REPLACE TEMP MACRO total(amount) AS sum(amount::DECIMAL(18, 6))::DOUBLE;

CREATE OR REPLACE TEMP MACRO marked_up(at_brochure_rates, percent, amount) AS
    if(at_brochure_rates * (1 + percent / 100) + amount < 0.01, 0.01, round(at_brochure_rates * (1 + percent / 100) + amount, 2));

-- For each hotel, start_date and day of `departures`: each brand's narrowest markup.
CREATE OR REPLACE TEMP MACRO markups_of(departures) AS TABLE
SELECT accommodation, start_date, day, brand, min(valid_from) AS since, min(load_id) AS first_load,
       arg_min(markup, days_off(valid_from, valid_to, day)::BIGINT << 32 | markup) AS markup
FROM query_table(departures) JOIN hotel_markups USING (accommodation)
WHERE start_date BETWEEN first_start AND last_start AND (start_date < sold_until OR day < valid_to)
GROUP BY accommodation, start_date, day, brand;
