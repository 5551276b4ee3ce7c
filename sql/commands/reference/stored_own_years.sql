-- The years of each calendar in `wanted`, from its year `since`.

select
    own_years.calendar,
    own_years.year,
    own_years.given,
    own_years.pattern
from internal.own_years
inner join wanted on own_years.calendar = wanted.calendar and own_years.year >= wanted.since
order by own_years.year
