-- Whether a figure differs from the one issued by more than a millionth, or only one of them exists.
--
-- kind: macro

create macro internal.is_restated(issued, latest) as
issued is distinct from latest and (abs(latest - issued) <= 1e-12 + 1e-6 * abs(issued)) is not true
