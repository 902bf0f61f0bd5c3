-- What full lists have ended since the last published night, of what they had that was still to come.
SELECT count_if(ending = 'left out' AND load_id > getvariable('accepted_load')) AS ended,
       ended + count_if(ending IS NULL AND {is_live}) AS listed
FROM {feed} WHERE valid_to = '9999-12-31'
