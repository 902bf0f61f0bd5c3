-- No table changes. The ledger now keeps each plan beside its list, and the journal of overrides has
-- edits. An earlier version must refuse such a workspace, and this number makes it do so.
SELECT 1;
