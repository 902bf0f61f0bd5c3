SELECT file, line, reason FROM rejects JOIN latest_loads USING (load_id)
WHERE NOT withdrawn ORDER BY load_id DESC, line LIMIT 100
