-- An implied volatility beside each past forecast and the volatility that followed, as in `from
-- volatility_premium('SPY', 'VIX')`. The arguments `days := 93, of_model := 'har'` choose another span and model. All
-- three figures cover the same calendar days, 30 by default, and are in percent for a year of 365 days. An origin
-- appears only if the implied volatility has a close on that date.
--
-- kind: macro
-- grain: origin
--
-- origin: The session after whose close the forecast was made.
-- n_sessions: Number of sessions in the `days` after it.
-- horizon: The stored horizon nearest to the usual `n_sessions`. Null if none is within a factor of 1.5.
-- implied: The implied volatility at that close.
-- forecast: The forecast volatility. It is approximate: the variance at `horizon` is scaled to `n_sessions`, apart from
--     its events.
-- realized: The measured volatility of exactly those sessions. Null while they are still to come, or if one is missing
--     or flagged.
-- premium: `implied` less `forecast`.
-- realized_premium: `implied` less `realized`.

create macro volatility_premium(of_symbol, implied_symbol, days := 30, of_model := 'house') as table
    with numbered as materialized (
        select
            session,
            session + days::integer as last_day,
            row_number() over (order by session) as number
        from sessions
        where calendar = (
            select instruments.calendar from instruments
            where instruments.symbol = of_symbol  -- noqa: RF02, RF03
        )
    ),

    spans as materialized (
        select
            starts.session as origin,
            ends.session as last_session,
            ends.number - starts.number as n_sessions
        from numbered as starts
        asof inner join numbered as ends on starts.last_day >= ends.session
        where ends.number > starts.number
    ),

    made as materialized (
        select
            *,
            coalesce(event_variance, 0) as of_events
        from forecasts
        where symbol = of_symbol and model = of_model
    ),

    nearest as (
        select
            arg_min(made.horizon, (abs(ln(made.horizon / usual.n_sessions)), made.horizon)) as horizon,
            min(abs(ln(made.horizon / usual.n_sessions))) <= ln(1.5) as is_near
        from made
        cross join (select median(spans.n_sessions) as n_sessions from spans) as usual  -- noqa: ST05
    ),

    series as materialized (
        select * from daily_series
        where symbol = of_symbol
    ),

    compared as (
        select
            made.origin,
            spans.n_sessions,
            if(nearest.is_near, made.horizon, null) as horizon,
            closes.implied,
            if(nearest.is_near, sqrt(365 / days * (  -- noqa: RF02
                (made.variance - made.of_events) * spans.n_sessions / made.horizon + made.of_events
            )), null) as forecast,
            case
                when later.n_usable - earlier.n_usable = spans.n_sessions
                    then sqrt((later.cumulative - earlier.cumulative) * 365 / days)  -- noqa: RF02
            end as realized
        from made
        inner join nearest on made.horizon = nearest.horizon
        inner join spans on made.origin = spans.origin
        inner join implied_closes(implied_symbol) as closes on made.origin = closes.session  -- noqa: RF02
        left join series as earlier on made.origin = earlier.session
        left join series as later on spans.last_session = later.session
    )

    select
        *,
        implied - forecast as premium,
        implied - realized as realized_premium
    from compared
    order by origin
