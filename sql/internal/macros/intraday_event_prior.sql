-- The factor by which an event is taken to multiply the variance of the trading hours, before any has been seen. `lag`
-- is 0 for its session and 1 for the next. Those of earnings are geometric means over the reports of 15 Dow stocks,
-- which `python -m benchmarks.accuracy_intraday prior` prints.
--
-- kind: macro

create macro internal.intraday_event_prior(kind, is_timed, lag) as
case
    when kind != 'earnings' then 1
    when is_timed then if(lag = 0, 3.0, 1.5)
    else if(lag = 0, 2.3, 1.9)
end::double
