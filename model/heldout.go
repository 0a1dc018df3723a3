package model

// HeldOut says how well the chosen fit predicts rows that it has not seen. Under cross-validation each row is
// predicted by its fold's fit at the chosen λ. Rows count by their weights, and not by those of --balance.
type HeldOut struct {
	// Weight is the total of the rows' weights, which without a column of weights is their number.
	Weight  float64  `json:"weight"`
	Figures []Figure `json:"figures"`
	// Confusion[i][j] is the weight of the rows of class i that were predicted as class j.
	Confusion [][]float64 `json:"confusion,omitempty"`
	// ROC and Calibration have an entry for each class where there are over two, and otherwise one.
	ROC         []ROC         `json:"roc,omitempty"`
	Calibration []Calibration `json:"calibration,omitempty"`
}

// A Figure is one measure of the model, and of the empty model on the same rows.
type Figure struct {
	// Name is "auc", "accuracy", "log_loss", "rmse", "mae", "r2" or "deviance", as for "ppgd evaluate --json".
	Name  string  `json:"name"`
	Model float64 `json:"model"`
	// Empty is the figure of the intercept alone, with any offset.
	Empty float64 `json:"empty"`
}

// An ROC holds the rates of false and true positives of one class, as the threshold on its probability falls.
type ROC struct {
	Class         string    `json:"class"`
	AUC           float64   `json:"auc"`
	FalsePositive []float64 `json:"false_positive"`
	TruePositive  []float64 `json:"true_positive"`
}

// A Calibration divides the rows into groups by their prediction, and holds the means of each group.
type Calibration struct {
	// Class is empty for regression. For a class, Predicted is its probability and Actual its share.
	Class     string    `json:"class,omitempty"`
	Predicted []float64 `json:"predicted"`
	Actual    []float64 `json:"actual"`
	// MAE is the mean absolute error, for regression.
	MAE []float64 `json:"mae,omitempty"`
}
