SELECT draft.* REPLACE (
    coalesce(closings.status, draft.status) AS status,
    coalesce(closings.reason, draft.reason) AS reason,
    draft.stop_sale OR coalesce(closings.status = 'closed', false) AS stop_sale
)
FROM draft LEFT JOIN closings USING (product_id)
