-- The latest forecasts as they stood at a time, as in `from forecasts_as_of('2026-06-23 07:00:00-04:00')`.
--
-- kind: macro
-- grain: symbol, model, horizon
-- also: issued_forecasts

create macro forecasts_as_of(moment) as table
    with entries as (
        select
            symbol,
            model,
            horizon,
            publish_id
        from issued_forecasts
        where issued_at <= moment::timestamptz
        union all
        select
            symbol,
            model,
            horizon,
            publish_id
        from withdrawn_forecasts
        where issued_at <= moment::timestamptz
    ),

    standing as (
        select
            symbol,
            model,
            horizon,
            max(publish_id) as publish_id
        from entries
        group by symbol, model, horizon
    )

    select issued.* from issued_forecasts as issued
    semi join standing
        on
            issued.symbol = standing.symbol
            and issued.model = standing.model
            and issued.horizon = standing.horizon
            and issued.publish_id = standing.publish_id
