-- One row for each night of an allotment, so that later rows replace earlier ones night by night.
SELECT line, accommodation, room_type, rooms, guaranteed, unit_cost, release_days, valid_from,
       night + unnest(range(coalesce(last_night, night) - night + 1))::INTEGER AS night
FROM incoming
WHERE fault IS NULL
