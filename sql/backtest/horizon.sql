-- The last day that we know about. Later departures cannot be scored yet.
SELECT coalesce(greatest(max(booked_on), max(cancelled_on)), getvariable('night')) AS last_day
FROM known_bookings
