SELECT draft.* REPLACE (
    coalesce(closings.status, draft.status) AS status,
    coalesce(closings.reason, draft.reason) AS reason,
    coalesce(closings.reason, draft.why_not_open) AS why_not_open,
    coalesce(closings.reason_code, draft.reason_code) AS reason_code,
    draft.stop_sale OR coalesce(closings.status = 'closed', false) AS stop_sale
)
FROM draft LEFT JOIN closings USING (product_id)
