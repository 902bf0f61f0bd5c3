FROM catalogue WHERE start_date > getvariable('as_of')
