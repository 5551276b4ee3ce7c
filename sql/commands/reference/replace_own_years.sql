-- Put the years in `built` in the place of the stored ones. One with no pattern is only deleted.

delete from internal.own_years
using built
where own_years.calendar = built.calendar and own_years.year = built.year;

insert into internal.own_years by name
select * from built
where pattern is not null;
