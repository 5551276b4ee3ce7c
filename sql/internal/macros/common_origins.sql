-- The sample on which models are compared: the origins at which every model of a symbol and horizon has a forecast, in
-- the relation named `source`.
--
-- kind: macro
-- grain: symbol, horizon, origin
--
-- symbol: The instrument.
-- horizon: Number of sessions forecast.
-- origin: The session after whose close the forecasts were made.

create macro internal.common_origins(source) as table
    with entrants as (
        select
            symbol,
            horizon,
            count(distinct model) as n_models
        from query_table(source)
        group by symbol, horizon
    ),

    counted as (
        select
            symbol,
            horizon,
            origin,
            count(*) as n_models
        from query_table(source)
        group by symbol, horizon, origin
    )

    select
        counted.symbol,
        counted.horizon,
        counted.origin
    from counted
    semi join entrants
        on
            counted.symbol = entrants.symbol
            and counted.horizon = entrants.horizon
            and counted.n_models = entrants.n_models
