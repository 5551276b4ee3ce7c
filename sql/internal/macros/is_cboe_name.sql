-- Whether a symbol has the name of one of Cboe's indices of implied volatility, as in `^VIX` or `VIXCLS`.
--
-- kind: macro

create macro internal.is_cboe_name(name) as regexp_matches(
    upper(name), '(^|[^A-Z])(VIX|VX[NDO]|RVX|OVX|GVZ|EVZ)(CLS)?([^A-Z]|$)'
)
