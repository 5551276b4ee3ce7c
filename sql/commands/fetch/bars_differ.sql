-- Whether `downloaded` has a bar of $symbol, $seconds long, that is not stored with the same close.

with held as (
    select * from vendor_bars
    where symbol = $symbol and seconds = $seconds and ts >= $since
)

select count(*) > 0 as differs
from downloaded
anti join held on downloaded.ts = held.ts and downloaded.close = held.close
