-- The returns that a book is replayed on, with the move of each suspected split, which has no return.

select
    symbol,
    session,
    close_to_close / 100 as ret,
    -ln(suspected_split) as doubted
from daily_returns
