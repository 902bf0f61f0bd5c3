-- A later row that gives only the seats leaves a flight its route and its cost.
WITH carried AS (
    SELECT flight_id, valid_from, valid_to,
           last_value(origin IGNORE NULLS) OVER so_far AS origin,
           last_value(destination IGNORE NULLS) OVER so_far AS destination,
           last_value(day IGNORE NULLS) OVER so_far AS day,
           last_value(if(day NOTNULL, coalesce(arrives_on, day), NULL) IGNORE NULLS) OVER so_far AS arrives_on,
           last_value(unit_cost IGNORE NULLS) OVER so_far AS amount,
           last_value(if(unit_cost NOTNULL, coalesce(currency, ''), NULL) IGNORE NULLS) OVER so_far AS currency
    FROM flights WHERE valid_from <= getvariable('as_of')
    WINDOW so_far AS (PARTITION BY flight_id ORDER BY load_id, valid_from)
),
converted AS (
    SELECT *, amount / brochure_rate AS brochure, amount / latest_rate AS cost
    FROM versions_of('carried') LEFT JOIN currencies USING (currency)
    WHERE coalesce(origin, destination) NOTNULL
)
SELECT *, CASE
    WHEN origin IS NULL OR destination IS NULL OR day IS NULL THEN 'lacks its origin, destination or day'
    WHEN amount IS NULL THEN 'has no unit_cost'
    WHEN cost IS NULL THEN 'is in ' || currency || ', which has no exchange rate'
    -- 0 may be meant: some contracts put both ways on the flight out.
    WHEN amount > 0 AND is_far_off(brochure, (SELECT quantile_disc(brochure, 0.5) FROM converted WHERE stands AND amount > 0))
        THEN 'costs ' || round(brochure, 2) || ', far from other seats (catalogue.suspect_factor)'
END AS fault
FROM converted
