-- Add the publish $publish_id. Its time follows that of the one before, even if the clock was set back.

insert into publishes by name
select
    $publish_id as publish_id,
    greatest(now(), (select max(earlier.issued_at) + to_microseconds(1) from publishes as earlier)) as issued_at,
    max(loads.load_id) as last_load_id,
    left(md5(string_agg(
        loads.load_id || ' ' || epoch_us(loads.loaded_at), ' ' order by loads.load_id
    ) filter (loads.undone_at is null)), 16) as loads_digest,
    $settings_digest as settings_digest,
    $settings as settings,
    $release as release,
    greatest(
        (select max(earlier.last_origin) from publishes as earlier),
        (select max(last.origin) from internal.last_issued as last)
    ) as last_origin
from loads
