-- Descriptive statistics and tests of each symbol's usable sessions. A test with too few of them is null.
--
-- kind: result
-- grain: symbol, series, model
--
-- symbol: The instrument.
-- series: `return` in percent, `squared_return`, the target's `variance`, `log_variance`, or `standardized_return`.
-- model: The model by whose one-session forecast a return is standardized. Null where the target itself serves.
-- n: Observations.
-- mean: Mean.
-- median: Median.
-- variance: Variance, with the divisor n - 1.
-- minimum: Least value.
-- maximum: Greatest value.
-- skewness: Skewness.
-- excess_kurtosis: Kurtosis less 3.
-- acf_1: Autocorrelation at lag 1.
-- acf_2: Autocorrelation at lag 2.
-- acf_3: Autocorrelation at lag 3.
-- acf_4: Autocorrelation at lag 4.
-- acf_5: Autocorrelation at lag 5.
-- acf_10: Autocorrelation at lag 10.
-- ljung_box: Ljung and Box's statistic of no autocorrelation, at 12 lags.
-- ljung_box_p: Its p-value. For `return` it is that of Diebold's form, which allows the variance to change.
-- arch_lm: Engle's statistic of no autocorrelation in the squares, at 5 lags.
-- arch_lm_p: Its p-value.
-- jarque_bera: Jarque and Bera's statistic of normality.
-- jarque_bera_p: Its p-value.
-- lilliefors: Lilliefors' statistic of normality.
-- lilliefors_p: Its p-value.
-- anderson_darling: Anderson and Darling's statistic of normality.
-- anderson_darling_p: Its p-value.
-- as_of: The sample's last session. Up to 760 usable sessions, that is the symbol's last. A longer sample is
--     renewed each time that it has grown by 2%.

create table diagnostics (
    symbol varchar,
    series varchar,
    model varchar,
    n integer,
    mean double,
    median double,
    variance double,
    minimum double,
    maximum double,
    skewness double,
    excess_kurtosis double,
    acf_1 double,
    acf_2 double,
    acf_3 double,
    acf_4 double,
    acf_5 double,
    acf_10 double,
    ljung_box double,
    ljung_box_p double,
    arch_lm double,
    arch_lm_p double,
    jarque_bera double,
    jarque_bera_p double,
    lilliefors double,
    lilliefors_p double,
    anderson_darling double,
    anderson_darling_p double,
    as_of date
)
