-- The daily components of `members` on `days`, from $first to $last, by their places in a matrix.

select
    members.place,
    days.day,
    components.variance
from daily_components as components
inner join members on components.symbol = members.symbol
inner join days on components.session = days.session
where components.session between $first::date and $last::date
