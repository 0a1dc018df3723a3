"""Scores scikit-learn's tf-idf with l1 logistic regression, whose strength is cross-validated.

usage: python3 tfidf.py TRAINING TEST LONGEST

LONGEST is 1 for words, and 2 for word pairs too. Prints the number of terms and the AUC on TEST.
"""

import sys

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegressionCV
from sklearn.metrics import roc_auc_score


def main(training_file: str, test_file: str, longest: int) -> None:
    training, test = pd.read_csv(training_file), pd.read_csv(test_file)
    vectorizer = TfidfVectorizer(ngram_range=(1, longest), min_df=2)
    classifier = LogisticRegressionCV(
        Cs=np.geomspace(1, 32, 11), penalty="l1", solver="liblinear", scoring="neg_log_loss", random_state=0
    )
    classifier.fit(vectorizer.fit_transform(training["review"]), training["sentiment"])
    scores = classifier.decision_function(vectorizer.transform(test["review"]))
    print(np.count_nonzero(classifier.coef_), roc_auc_score(test["sentiment"], scores))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]))
