-- The rows of `restatements`, without their causes.
--
-- kind: view
--
-- symbol: The instrument. Null for a basket.
-- basket: The basket or book. Null for a symbol.
-- model: The model. Null for a basket.
-- origin: The session after whose close the figure was made.
-- horizon: Number of sessions that it covers.
-- level: The chance of a larger loss. Null for a variance.
-- figure: `variance`, in percent squared; `value_at_risk` or `short_value_at_risk`, in percent; or for a book also
--     `book_value_at_risk`, in money.
-- issued_value: The figure as it was published.
-- current_value: The same figure now. Null if it no longer exists.
-- issued_at: When it was published.
-- publish_id: That publish, in `publishes`.

with figures as (
    select
        issued.symbol,
        null::varchar as basket,
        issued.model,
        issued.origin,
        issued.horizon,
        null::double as level,
        'variance' as figure,
        issued.variance as issued_value,
        today.variance as current_value,
        issued.issued_at,
        issued.publish_id
    from issued_forecasts as issued
    left join forecasts as today
        on
            issued.symbol = today.symbol
            and issued.model = today.model
            and issued.origin = today.origin
            and issued.horizon = today.horizon
    union all by name
    select
        issued.symbol,
        issued.model,
        issued.origin,
        issued.horizon,
        issued.level,
        unnest(['value_at_risk', 'short_value_at_risk']) as figure,
        unnest([issued.value_at_risk, issued.short_value_at_risk]) as issued_value,
        unnest([today.value_at_risk, today.short_value_at_risk]) as current_value,
        issued.issued_at,
        issued.publish_id
    from issued_risk as issued
    left join risk as today
        on
            issued.symbol = today.symbol
            and issued.model = today.model
            and issued.origin = today.origin
            and issued.horizon = today.horizon
            and issued.level = today.level
    union all by name
    select
        issued.basket,
        issued.origin,
        issued.horizon,
        issued.level,
        unnest(['value_at_risk', 'book_value_at_risk']) as figure,
        unnest([issued.value_at_risk, issued.capital * issued.value_at_risk / 100]) as issued_value,
        unnest([today.value_at_risk, books.capital * today.value_at_risk / 100]) as current_value,
        issued.issued_at,
        issued.publish_id
    from issued_portfolio_risk as issued
    left join portfolio_risk as today
        on
            issued.basket = today.basket
            and issued.origin = today.origin
            and issued.horizon = today.horizon
            and issued.level = today.level
    left join portfolio_forecasts as books
        on issued.basket = books.basket and issued.origin = books.origin and issued.horizon = books.horizon
)

select * from figures
where issued_value is not null and internal.is_restated(issued_value, current_value)
