-- The values of `staged` beside the stored ones that they would override: the closes, or without those all values.

select
    stored.load_id,
    staged.ts,
    stored.name,
    stored.value as old,
    staged.value as given
from staged
inner join daily_values as stored on staged.ts::date = stored.session and staged.name = stored.name
where
    stored.symbol = $symbol
    and stored.session between $first_ts::date and $last_ts::date
    and (stored.value != 0 or staged.value != 0)
qualify stored.name = 'close' or not bool_or(stored.name = 'close') over ()
