from odrs._classifiers import LogisticRegression as LogisticRegression
from odrs._classifiers import LogisticRegressionCV as LogisticRegressionCV
from odrs._fitting import denoise as denoise
from odrs._fitting import fit as fit
from odrs._fitting import path as path
from odrs._problem import Problem as Problem
from odrs._regressors import ElasticNet as ElasticNet
from odrs._regressors import Lasso as Lasso
from odrs._regressors import LassoCV as LassoCV
from odrs._results import Fit as Fit
from odrs._results import Path as Path
from odrs._serving import serve as serve
from odrs._watching import Lane as Lane
from odrs._watching import Trace as Trace
from odrs._watching import explore as explore
from odrs._watching import race as race

__version__: str
