-- Whether a symbol has the name of a well-known index of implied volatility, or says that it is one.
--
-- kind: macro

create macro internal.is_implied_name(name) as internal.is_cboe_name(name)
or regexp_matches(upper(name), '(^|[^A-Z])(INDIAVIX|VSTOXX|V[12]T?X|VDAX|VFTSE|VHSI|DVOL|IV|IMPLIED)([^A-Z]|$)')
