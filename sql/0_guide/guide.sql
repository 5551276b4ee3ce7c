-- The relations to start from, and the question that each answers.
--
-- kind: view
-- grain: relation
--
-- place: The order in which to read them.
-- relation: The table or view.
-- made_by: `view` is computed when it is read. A run stores the others: `sql` with a query, `numba` with compiled code.
-- answers: The question that it answers.

select
    entries.place,
    entries.relation,
    entries.made_by,
    entries.answers
from (
    values
    (1, 'outlook', 'view', 'What are the volatility and the value at risk of each symbol tomorrow?'),
    (2, 'latest_forecasts', 'view', 'What does each model forecast now, at each horizon?'),
    (3, 'term_structure', 'numba', 'What is the variance of each session up to an expiry?'),
    (4, 'event_effects', 'numba', 'How large a move do earnings or a release bring, and when is the next?'),
    (5, 'book_risk', 'view', 'What is the risk of each stored book, in money?'),
    (6, 'book_positions', 'numba', 'Which positions does that risk come from?'),
    (7, 'covariance_forecasts', 'view', 'What is the forecast covariance matrix of a book or basket?'),
    (8, 'risk_backtests', 'view', 'Has the value at risk of each symbol held?'),
    (9, 'issued_forecasts', 'sql', 'What was published, and when?'),
    (10, 'outcomes', 'view', 'What was forecast in the past, and what followed?'),
    (11, 'leaderboard', 'view', 'Which model has done best, and is its lead significant?'),
    (12, 'parameters', 'numba', 'What did each fit estimate?'),
    (13, 'realized', 'sql', 'How volatile was each session, by each realized measure?'),
    (14, 'bars', 'sql', 'What were the cleaned prices within each session?'),
    (15, 'nowcasts', 'numba', 'How volatile will the next minutes be, and the rest of the session?'),
    (16, 'data_quality', 'view', 'What looks wrong with the data?')
) as entries (place, relation, made_by, answers)
order by entries.place
