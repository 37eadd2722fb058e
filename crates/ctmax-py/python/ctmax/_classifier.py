"""A classifier that follows scikit-learn's conventions. It needs NumPy, but not scikit-learn."""

import inspect
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from ctmax import _native
from ctmax._codes import wide_codes
from ctmax._options import Prior, modelling, whole
from ctmax._reading import reading, symbol_name
from ctmax._tables import adapted, is_table

if TYPE_CHECKING:
    from numpy.typing import NDArray


class ContextTreeClassifier:
    """A mixture of all context trees for each class.

    Each item of ``X`` is one sequence: a list, an array's or table's row, or a string. A string
    is its characters, or with ``split`` the labels between those separators. Missing values at the
    end of a row are padding. The other parameters are the keywords of :func:`ctmax.classify`, but
    ``edges`` defaults to ``"start"``, so that short sequences are scored whole.
    """

    # How scikit-learn before 1.6 knows a classifier.
    _estimator_type = "classifier"

    def __init__(
        self,
        depth: int | None = None,
        *,
        edges: str = "start",
        prior: Prior | None = None,
        estimator: str | None = None,
        split: str | None = None,
        threads: int = 0,
    ) -> None:
        self.depth = depth
        self.edges = edges
        self.prior = prior
        self.estimator = estimator
        self.split = split
        self.threads = threads

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        if unknown := params.keys() - self.get_params():
            choices = ", ".join(self.get_params())
            raise ValueError(f"there is no parameter {min(unknown)!r}; the choices are {choices}")
        vars(self).update(params)
        return self

    def fit(
        self, X: Iterable[Any], y: Iterable[Any], sample_weight: Iterable[float] | None = None
    ) -> Self:
        import numpy as np

        X = _taken(X)
        classes, places = np.unique(_labels(y), return_inverse=True)
        weights = None if sample_weight is None else _weights(sample_weight)
        # Native objects do not pickle, so what they are made from is kept too.
        training = (self._coded(X), list(map(str, places)), weights, modelling(self.get_params()))
        self._native = self._learn(*training)
        self._training = training
        self.classes_ = classes
        self._keep_columns(X)
        return self

    def predict_proba(self, X: Iterable[Any]) -> "NDArray[Any]":
        """Each sequence's posterior, with a column for each of ``classes_``."""
        import numpy as np

        if not hasattr(self, "classes_"):
            errors = sys.modules.get("sklearn.exceptions")
            not_fitted = ValueError if errors is None else errors.NotFittedError
            raise not_fitted("the classifier has learnt nothing yet; call fit first")
        X = _taken(X)
        _check_names(getattr(self, "feature_names_in_", None), _names(X))
        places, rows = self._native.posteriors(
            _read(self._coded(X)), whole(self.threads, "threads")
        )
        return np.array(rows)[:, np.argsort(list(map(int, places)))]

    def predict(self, X: Iterable[Any]) -> "NDArray[Any]":
        likeliest = self.predict_proba(X).argmax(axis=1)
        given: NDArray[Any] = self.classes_[likeliest]
        return given

    def score(
        self, X: Iterable[Any], y: Iterable[Any], sample_weight: Iterable[float] | None = None
    ) -> float:
        """The share of the sequences that are given their true class."""
        import numpy as np

        are_right = [given == true for given, true in zip(self.predict(X), adapted(y), strict=True)]
        return float(
            np.average(are_right, weights=None if sample_weight is None else list(sample_weight))
        )

    def _keep_columns(self, X: Any) -> None:
        """Sets what scikit-learn records of a table or a matrix, and forgets what ``X`` lacks."""
        import numpy as np

        vars(self).pop("n_features_in_", None)
        vars(self).pop("feature_names_in_", None)
        if is_table(X) or getattr(X, "ndim", 1) == 2:
            self.n_features_in_ = len(X.labels) if is_table(X) else X.shape[1]
        if (names := _names(X)) is not None:
            self.feature_names_in_ = np.array(names, dtype=object)

    def _symbols(self, sequence: Any) -> list[Any]:
        if isinstance(sequence, str) and self.split:
            return [label.strip() for label in sequence.split(self.split)]
        if not isinstance(sequence, Iterable):
            raise ValueError(
                f"X holds {sequence!r}, which is no sequence; give a list of sequences"
            )
        symbols = list(adapted(sequence))
        while symbols and symbol_name(symbols[-1]) is None:
            symbols.pop()
        return symbols

    def _coded(self, X: Any) -> tuple[list[str], list[bytes]]:
        # A lone column holds whole sequences, as a column transformer hands them on.
        if is_table(X):
            rows = X.column(0) if len(X.labels) == 1 else X.rows()
        elif hasattr(X, "toarray"):
            raise ValueError(
                "X is a sparse matrix, whose zeros may be symbols or padding; make it dense"
            )
        else:
            rows = X[:, 0] if getattr(X, "ndim", 1) == 2 and X.shape[1] == 1 else X
        known: dict[str, int] = {}
        codes = [wide_codes(self._symbols(row), known) for row in rows]
        return list(known), codes

    @staticmethod
    def _learn(
        coded: tuple[list[str], list[bytes]],
        labels: list[str],
        weights: list[float] | None,
        choices: dict[str, object],
    ) -> _native.Classifier:
        return _native.Classifier.learn(_native.labelled(_read(coded), labels, weights), choices)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_training" in state:
            self._native = self._learn(*self._training)

    def __repr__(self) -> str:
        params = ", ".join(f"{name}={value!r}" for name, value in self.get_params().items())
        return f"{type(self).__name__}({params})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags, InputTags, Tags, TargetTags

        return Tags(
            estimator_type="classifier",
            target_tags=TargetTags(required=True),
            classifier_tags=ClassifierTags(),
            input_tags=InputTags(string=True, categorical=True, allow_nan=True),
        )


def _taken(values: Any) -> Any:
    """A table or a column as reading takes it, and what only converts to an array as that."""
    import numpy as np

    values = adapted(values)
    is_array_only = hasattr(values, "__array__") and not isinstance(values, Iterable)
    return np.asarray(values) if is_array_only else values


def _labels(y: Any) -> "NDArray[Any]":
    import numpy as np

    if y is None:
        raise ValueError("the classifier requires y to be passed, but the target y is None")
    y = adapted(y)
    y = y.rows() if is_table(y) else y
    labels = np.asarray(y if hasattr(y, "__array__") else list(y))
    if labels.shape[1:] == (1,):
        errors = sys.modules.get("sklearn.exceptions")
        category = UserWarning if errors is None else errors.DataConversionWarning
        message = "A column-vector y was passed when a 1d array was expected, and is taken as one"
        warnings.warn(message, category, stacklevel=3)
        labels = labels[:, 0]
    if labels.ndim != 1 or any(symbol_name(label) is None for label in labels.tolist()):
        raise ValueError("y must have one label for each sequence, and none may be missing")
    return labels


def _weights(sample_weight: Any) -> list[float]:
    import numpy as np

    weights = np.array(list(_taken(sample_weight)), float)
    if weights.ndim != 1 or not weights.any():
        raise ValueError("sample_weight must have one weight for each sequence, not all zero")
    return list(map(float, weights))


def _names(X: Any) -> list[str] | None:
    """A table's labels, if all are strings. Those are what scikit-learn takes for names."""
    are_names = is_table(X) and all(isinstance(label, str) for label in X.labels)
    return list(X.labels) if are_names else None


def _check_names(fitted: Iterable[str] | None, given: list[str] | None) -> None:
    """Refuses other columns than those of ``fit``, in the words that scikit-learn's checks expect."""
    if fitted is None or given is None or list(fitted) == given:
        return
    differences = {
        "unseen at fit time": set(given) - set(fitted),
        "seen at fit time, yet now missing": set(fitted) - set(given),
    }
    details = "".join(
        f"Feature names {how}:\n" + "".join(f"- {name}\n" for name in sorted(names))
        for how, names in differences.items()
        if names
    )
    raise ValueError(
        "The feature names should match those that were passed during fit.\n"
        + (details or "Feature names must be in the same order as they were in fit.\n")
    )


def _read(coded: tuple[list[str], list[bytes]]) -> _native.Data:
    return _native.read_codes(*coded, True, None, reading({}))
