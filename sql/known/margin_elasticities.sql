-- The elasticity at which base prices are best, −base / (base − cost), averaged by margin so that
-- one thin margin cannot dominate. Of the products still to start, or else of the past ones.
SELECT region, arg_max(elasticity, (elasticity IS NOT NULL, to_start)) AS elasticity,
       bool_or(to_start) AS to_start
FROM (
    SELECT region, start_date > getvariable('as_of') AS to_start,
           -sum(base_price::DECIMAL(18, 4)) FILTER (base_price > cost)::DOUBLE
           / nullif(sum((base_price - cost)::DECIMAL(18, 4)) FILTER (base_price > cost), 0)::DOUBLE
               AS elasticity
    FROM (
        SELECT region, start_date, base_price, coalesce(first_cost, brochure_cost, cost) AS cost
        FROM known_products LEFT JOIN first_costs USING (product_id, region, start_date)
    )
    GROUP BY ALL
)
GROUP BY region ORDER BY region
