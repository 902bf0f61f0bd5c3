-- The offers that count for the one stay of `stay_savings`, and what they take off.
WITH names AS (SELECT DISTINCT offer, offer_id FROM room_offers),
percentages AS (
    SELECT string_agg(DISTINCT format('{} ({:g}%)', offer_id, 100 * share_off), ' and ' ORDER BY format('{} ({:g}%)', offer_id, 100 * share_off)) AS ids
    FROM offered_parts JOIN names USING (offer) WHERE share_off NOTNULL AND NOT exclusive
),
saved AS (SELECT *, by_one_alone > by_percentages + by_free_nights AS is_alone FROM stay_savings)
SELECT 'Offer ' || offer_id || ', which counts alone', by_one_alone FROM saved JOIN names ON offer = exclusive_offer WHERE is_alone
UNION ALL
SELECT 'Offer ' || ids, by_percentages FROM saved, percentages WHERE NOT is_alone AND by_percentages > 0
UNION ALL
SELECT 'Offer ' || offer_id || ': free nights', by_free_nights FROM saved JOIN names ON offer = freeing_offer WHERE NOT is_alone
