-- The ages of each booking's guests, from its cells. A child may be counted, have its age given, or both.
WITH written AS (
    SELECT line, booking_id, {has_price} AS has_price, {has_ages} AS has_ages,
           as_count({passengers}) AS passengers, as_count({adults}) AS adults,
           as_count({children}) AS children, as_count({infants}) AS infants,
           -- A script writes a lone 6 as 6.0.
           try_cast(regexp_extract_all(regexp_replace({child_ages}::VARCHAR, '\.0+$', ''), '\d+') AS INTEGER[]) AS numbers
    FROM cells WHERE broken IS NULL
),
judged AS (
    SELECT *, coalesce(list_max(numbers) <= getvariable('oldest_child'), false) AS has_sound_ages,
           -- Some exports have a 0 where there is no child.
           has_sound_ages AND NOT (numbers = [0] AND children IS NOT DISTINCT FROM 0) AS goes_by_ages,
           if(goes_by_ages, numbers, []) AS given
    FROM written
),
counted AS (
    SELECT *, len(list_filter(given, lambda age: age < getvariable('seated_from'))) AS known_infants,
           len(given) - known_infants AS known_children,
           greatest(children - known_infants, known_children) AS seated,
           coalesce(adults, passengers - seated) AS grown_ups
    FROM judged
)
SELECT line, booking_id, seated, goes_by_ages, has_ages AND NOT has_sound_ages AS has_odd_ages,
       if(NOT has_price AND grown_ups >= 0, array_to_string(list_reverse_sort(list_concat(
           given,
           repeat([getvariable('adult')], greatest(grown_ups, 0)),
           repeat([getvariable('usual_child')], seated - known_children),
           repeat([getvariable('seated_from') - 1], greatest(infants - known_infants, 0))
       )), ' '), NULL) AS ages
FROM counted
