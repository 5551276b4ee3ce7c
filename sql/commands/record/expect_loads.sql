-- Note the loads after $load_id as changes whose effect is not known yet.

insert into internal.pending_changes by name
select
    loaded.symbol,
    loaded.first_ts::date as session,
    'load' as kind,
    loads.load_id,
    'load ' || loads.load_id || ' (' || parse_filename(loads.source) || ')' as cause
from load_symbols as loaded
inner join loads on loaded.load_id = loads.load_id
where loaded.load_id > $load_id and loads.load_id > $load_id
