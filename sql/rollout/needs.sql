-- A row for each flight and night that a table's trips have taken by the as-of day.
CREATE OR REPLACE TEMP VIEW standing_bookings AS FROM known_bookings WHERE cancelled_on IS NULL;
CREATE OR REPLACE TEMP VIEW single_trips AS SELECT *, 1 AS passengers, 1 AS rooms FROM trial_trips;
CREATE OR REPLACE TEMP MACRO needs(trips) AS TABLE
    SELECT *, [outbound_flight] AS resource, passengers AS units FROM query_table(trips)
    UNION ALL
    SELECT *, [inbound_flight], passengers FROM query_table(trips) WHERE end_date <= getvariable('as_of')
    UNION ALL
    SELECT *, [accommodation, room_type, (check_in + unnest(range(end_date - check_in))::INTEGER)::VARCHAR], rooms
    FROM query_table(trips) SEMI JOIN (FROM rooms WHERE guaranteed > 0) USING (accommodation, room_type)
    WHERE end_date > (SELECT min(first_day) FROM members);
