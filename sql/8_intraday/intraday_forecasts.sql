-- The forecast variance of each intraday bin, made from the data up to its start. The last row of a symbol and model is
-- the forecast of the bin that is still to finish.
--
-- kind: view
-- grain: symbol, model, bin_start
-- reads: intraday_fits
--
-- symbol: The instrument.
-- model: The model.
-- bin_start: Start of the bin.
-- session: The trading date.
-- bin: Number of the bin in its session, from 1.
-- variance: The forecast, in percent squared.
-- ret: The bin's return, in percent. Null until it is finished, and before the session's first price.

select
    symbol,
    unnest(['nstoch', 'unique', 'indust', 'liquid', 'onebig', 'house_intraday']) as model,
    bin_start,
    session,
    bin,
    unnest([nstoch, "unique", indust, liquid, onebig, house_intraday]) as variance,  -- noqa: RF06
    ret
from internal.bin_forecasts
