-- The models that have a symbol whose latest fit failed, or more than one failure in 200 fits.

with by_symbol as (
    select
        model,
        symbol,
        sum(n_rows) as n_fits,
        sum(if(status = 'failed', n_rows, 0)) as n_failed,
        max(last_date) filter (status = 'failed') = max(last_date) as is_failing,
        arg_max(reason, last_date) filter (status = 'failed') as reason
    from tallied
    where source = 'fits'
    group by model, symbol
)

select
    model,
    format(
        '{} of {} fits failed, and the latest of {} symbols. For one, {}: {}',
        sum(n_failed), sum(n_fits), count(*) filter (is_failing),
        arg_max(symbol, (is_failing, n_failed, symbol)) filter (n_failed > 0),
        arg_max(reason, (is_failing, n_failed, symbol)) filter (n_failed > 0)
    ) as detail
from by_symbol
group by model
having bool_or(is_failing) or sum(n_failed) > 0.005 * sum(n_fits)
order by model
