-- The room types of trips to come that no row of the rooms feed names.
SELECT accommodation || ' (' || room_type || ')' AS room
FROM room_numbers
ANTI JOIN (FROM rooms WHERE valid_from < valid_to) USING (accommodation, room_type)
WHERE nights > 0 AND opens + nights::INTEGER > getvariable('as_of') + 1
ORDER BY room
