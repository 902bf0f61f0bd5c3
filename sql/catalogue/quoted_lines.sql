SELECT nullif(age, $adult) AS age, kind AS pays_as, rule_id, takes_a_seat,
       round(greatest(if(takes_a_seat, price, 0) + (percent / 100 * hotel_price + amount), 0), 2) AS price
FROM guests, quoted_product ORDER BY guest
