SELECT '' AS product_id, 0::DOUBLE AS price, 0::DOUBLE AS previous_price, '' AS status, '' AS reason,
       DATE '0001-01-01' AS start_date, 0::DOUBLE AS base_price, '' AS held_by, false AS overridden,
       false AS contradiction, false AS stop_sale, '' AS reason_code, '' AS why_not_open,
       0::DOUBLE AS trusted_base_price, 0::DOUBLE AS trusted_cost, 0::DOUBLE AS price_test,
       0::DOUBLE AS free_price, false AS closed_since, '' AS region, '' AS arm,
       0::DOUBLE AS planned_price, 0::DOUBLE AS own_price, 0::DOUBLE AS promotion_effect,
       DATE '1970-01-01' AS priced_on, DATE '1970-01-01' AS changed_on, 0::FLOAT AS set_at_cost, 0::FLOAT AS set_at_worth
LIMIT 0
