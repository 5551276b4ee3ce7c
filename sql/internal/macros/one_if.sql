-- 1 if a condition holds, and else 0. Over a window, DuckDB sums these several times as fast as it counts rows.
--
-- kind: macro

create macro internal.one_if(condition) as if(condition, 1::double, 0::double)
