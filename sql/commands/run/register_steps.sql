-- Record the steps in `given`, whose code or settings are new. A step that was known keeps its timings.

merge into internal.results as known
using given on known.name = given.name
when matched then
    update set
        fingerprint = given.fingerprint,
        reads = given.reads,
        makes = given.makes,
        grain = given.grain,
        follows = given.follows,
        failure = null
when not matched then
    insert (name, fingerprint, reads, makes, grain, follows)
    values (given.name, given.fingerprint, given.reads, given.makes, given.grain, given.follows)
