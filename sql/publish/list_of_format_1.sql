-- A price list of format 1 has its causes only in words, which no later version changes.
SELECT *,
       CASE WHEN status = 'sold_out' THEN 'sold_out'
            WHEN starts_with(reason, 'stop-sale by') THEN 'stop_sale'
            WHEN starts_with(reason, 'stop-sale') THEN 'not_on_sale'
            WHEN starts_with(reason, 'suspect: unknown flight') THEN 'unknown_flight'
            WHEN starts_with(reason, 'suspect: base price is far from its last') THEN 'base_price_jumped'
            WHEN starts_with(reason, 'suspect: cost is far from its last') THEN 'cost_jumped'
            WHEN starts_with(reason, 'suspect: base price') THEN 'base_price_unlike'
            WHEN starts_with(reason, 'suspect: cost') THEN 'cost_unlike'
            WHEN status = 'closed' THEN 'outbid'
            WHEN held_by != 'none' THEN held_by
            WHEN starts_with(reason, 'best price') THEN 'demand'
            WHEN starts_with(reason, 'raised') THEN 'capacity'
            WHEN starts_with(reason, 'follows') THEN 'region'
            WHEN starts_with(reason, 'kept') THEN 'steady'
            WHEN starts_with(reason, 'base price, since') THEN 'no_forecast'
            WHEN starts_with(reason, 'no margin') THEN 'no_margin'
            WHEN starts_with(reason, 'price unchanged') THEN 'unchanged'
            ELSE 'base'
       END AS reason_code,
       if(status = 'open', '', split_part(reason, '; ', 1)) AS why_not_open
FROM {stored}
