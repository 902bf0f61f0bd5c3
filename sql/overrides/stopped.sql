-- The products under a stop-sale, each with the reason that a night would give.
WITH by_override AS (
    SELECT product_id, 'stop-sale by override ' || override_id || coalesce(' (' || reason || ')', '') AS reason,
           'stop_sale' AS reason_code
    FROM overridden JOIN (SELECT number, override_id, reason, closed FROM standing_overrides) ON number = closed_by
    WHERE closed
),
off_sale AS (
    SELECT product_id, 'stop-sale: not on sale' AS reason, 'not_on_sale' AS reason_code
    FROM sale_flags
    WHERE coalesce(stated_from < getvariable('selling_day'), true)
    QUALIFY NOT on_sale
        AND row_number() OVER (PARTITION BY product_id ORDER BY load_id DESC, stated_from DESC NULLS LAST) = 1
)
FROM by_override
UNION ALL
FROM off_sale ANTI JOIN by_override USING (product_id)
