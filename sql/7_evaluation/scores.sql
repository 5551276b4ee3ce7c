-- Mean losses of each model, on the origins at which every model of that symbol and horizon has a forecast. It equals
-- `scores_of('compared')`.
--
-- kind: result
-- grain: symbol, model, horizon
-- also: scores_of
-- reads: compared

create table scores (
    symbol varchar,
    model varchar,
    horizon integer,
    rank integer,
    n integer,
    qlike double,
    mse double,
    rmse double,
    mae double,
    hrmse double,
    hmae double,
    mse_rank integer,
    mae_rank integer,
    hrmse_rank integer,
    hmae_rank integer,
    n_gaps integer,
    first_origin date,
    last_origin date
)
