FROM products WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to
