-- The `corporate_actions` that take effect in each session: those dated after the session before.
--
-- kind: view
-- grain: symbol, session
--
-- symbol: The instrument.
-- session: The trading date.
-- split: New shares for each old one. Null without a split.
-- dividend: Cash for each new share. Null without a dividend.
-- roll: The new contract's price less the old one's. Null without a roll.
-- is_confirmed: Whether the action `none` says that the move was real.

select
    given.symbol,
    sessions.session,
    product(given.value) filter (given.action = 'split') as split,
    sum(given.value) filter (given.action = 'dividend') as dividend,
    sum(given.value) filter (given.action = 'roll') as roll,
    bool_or(given.action = 'none') as is_confirmed
from corporate_actions as given
inner join instruments on given.symbol = instruments.symbol
asof join sessions on instruments.calendar = sessions.calendar and given.date <= sessions.session
where given.date > sessions.previous_session
group by given.symbol, sessions.session
