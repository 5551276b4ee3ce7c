-- The settings that SQL reads, in one row. They are copied from volhouse.toml, which explains them.
--
-- kind: input
--
-- grid_minutes: Length of a bin, in minutes.
-- interpolate: Whether a grid price is interpolated between the prices around it.
-- night_minutes: Length of a bin at night, in minutes.
-- morning_until: The local time at which the morning ends.
-- jump_critical: The value of `jump_z` above which a session has a jump, from `jump_level`.
-- target: The measure that daily models forecast, unless `instruments` names another.
-- min_coverage: Share of its hours that a session's data must span.
-- outage_minutes: Shortest silence that can be an outage, in minutes.
-- min_price: Prices must be above this.
-- venue: The only venue whose ticks are used. Null for all.
-- drop_corrected: Whether corrected trades are left out.
-- sale_conditions: The sale conditions of regular trades. Empty to keep all.
-- tied_prices: How ticks on one timestamp are merged.
-- drop_crossed: Whether quotes whose ask is not above the bid are left out.
-- outlier_deviations: How many mean absolute deviations make an outlier. Zero to keep all.
-- outlier_neighbours: How many prices on each side an outlier is judged by.
-- bar_outlier_percent: How far off, in percent, a vendor's bar must also be.
-- max_wick: The longest wick of a daily price, in usual ranges. Zero to keep all.
-- reference: The index or implied volatility that informs `house`, unless `instruments` names another.

create table settings (
    grid_minutes integer,
    interpolate boolean,
    night_minutes integer,
    morning_until time,
    jump_critical double,
    target varchar,
    min_coverage double,
    outage_minutes integer,
    min_price double,
    venue varchar,
    drop_corrected boolean,
    sale_conditions varchar[],
    tied_prices varchar,
    drop_crossed boolean,
    outlier_deviations double,
    outlier_neighbours integer,
    bar_outlier_percent double,
    max_wick double,
    reference varchar
)
