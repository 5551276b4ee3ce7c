-- Every estimation of a daily model on a window of sessions. A fit that failed, or had too little history, has a row
-- that gives the reason.
--
-- kind: result
-- grain: symbol, model, origin
--
-- symbol: The instrument.
-- model: The model.
-- origin: Last session of the window.
-- status: `ok`, `failed`, or `skipped` where the symbol has too few sessions.
-- reason: Why the fit failed or was skipped. Null if it is `ok`.
-- n_obs: Sessions in the window.
-- loglik: Maximized log-likelihood, constants included.
-- mc_error: Monte Carlo standard error of `loglik`. Null unless it is simulated.
-- aic: Akaike's information criterion.
-- bic: Schwarz's information criterion.

create table fits (
    symbol varchar,
    model varchar,
    origin date,
    status varchar,
    reason varchar,
    n_obs integer,
    loglik double,
    mc_error double,
    aic double,
    bic double
)
