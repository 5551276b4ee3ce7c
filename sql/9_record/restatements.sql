-- The issued forecasts and values at risk whose value is different today, or which no longer exist, each with the
-- cause.
--
-- kind: view
-- grain: symbol, basket, model, origin, horizon, level, figure, publish_id
-- also: restated_figures
--
-- cause: The changes to data or settings that have affected the figure since it was issued, separated by semicolons.

with restated as materialized (
    select * from internal.restated_figures
),

issues as (
    select distinct
        symbol,
        basket,
        model,
        origin,
        publish_id
    from restated
),

-- With a book's members, the exchange rates that have one of their currencies in their name.
members as (
    select
        basket,
        symbol
    from baskets
    union
    select
        baskets.basket,
        instruments.symbol
    from baskets
    cross join instruments
    where
        baskets.currency != baskets.book_currency
        and len(list_filter(
            list_distinct([baskets.currency, baskets.book_currency, 'USD']),
            lambda code: contains(upper(instruments.symbol), upper(code))  -- noqa: RF02
        )) = 2
),

-- The symbols whose data a figure rests on. The empty name stands for all.
bearers as (
    select
        issues.*,
        unnest(['', issues.symbol, members.symbol, informed.reference] || coalesce(results.follows, [])) as bearer
    from issues
    left join members on issues.basket = members.basket
    left join symbol_references as informed
        on coalesce(issues.symbol, members.symbol) = informed.symbol and coalesce(issues.model, 'house') = 'house'
    left join internal.results on 'model:' || issues.model = results.name
),

changes as (
    select
        bearers.* exclude (bearer),  -- noqa: RF02
        later.cause,
        min(later.publish_id) as changed_in
    from bearers
    inner join input_changes as later
        on
            bearers.bearer = coalesce(later.symbol, '')
            and bearers.publish_id < later.publish_id
            and bearers.origin >= later.session
    where later.model is null or later.model = coalesce(bearers.model, 'house')
    group by all
),

causes as (
    select
        * exclude (cause, changed_in),
        string_agg(cause, '; ' order by changed_in, cause) as cause
    from changes
    group by all
),

books as (
    select
        issued.basket,
        issued.publish_id,
        case
            when any_value(today.basket) is null then 'the basket was dropped'
            when bool_or(issued.positions_digest != today.positions_digest) then 'the basket was replaced'
            when bool_or(abs(valued.capital / issued.capital - 1) > 1e-9) then 'the book was valued at later prices'
        end as fate
    from issued_portfolio_risk as issued
    left join internal.basket_digests as today on issued.basket = today.basket
    left join portfolio_forecasts as valued
        on issued.basket = valued.basket and issued.origin = valued.origin and issued.horizon = valued.horizon
    group by issued.basket, issued.publish_id
)

select
    restated.*,
    case
        when restated.model is not null and results.name is null then 'the model was dropped'
        when coalesce(books.fate, causes.cause) is not null then concat_ws('; ', books.fate, causes.cause)
        when restated.current_value is null then 'it has not been computed again'
        else 'it was computed again, after no change that is on record'
    end as cause
from restated
left join causes
    on
        restated.symbol is not distinct from causes.symbol
        and restated.basket is not distinct from causes.basket
        and restated.model is not distinct from causes.model
        and restated.origin = causes.origin
        and restated.publish_id = causes.publish_id
left join books on restated.basket = books.basket and restated.publish_id = books.publish_id
left join internal.results on 'model:' || restated.model = results.name
