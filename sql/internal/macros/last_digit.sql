-- The size of the last decimal place of a price: from 0.01 to 0.0001, or else a millionth of the price. Vendors round
-- to single precision, which writes 150.23 as 150.229996.
--
-- kind: macro

create macro internal.last_digit(price) as
case
    when abs(price - round(price * 100) / 100) < 1e-7 * price + 1e-9 then 0.01
    when abs(price - round(price * 1000) / 1000) < 1e-9 then 0.001
    when abs(price - round(price * 10000) / 10000) < 1e-9 then 0.0001
    else greatest(1e-6 * price, 1e-6)
end
