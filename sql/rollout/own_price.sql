-- What the operator's present method asks, where that is not simply the base price.
SELECT product_id, price AS own_price FROM own_prices
WHERE valid_from <= getvariable('as_of') AND getvariable('as_of') < valid_to AND price IS NOT NULL
