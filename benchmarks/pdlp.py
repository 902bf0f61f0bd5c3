"""Solves the programme that solvers.py has saved in a folder, with OR-Tools' PDLP."""

import json
import sys
import time

import numpy as np
from ortools.pdlp import solvers_pb2
from ortools.pdlp.python import pdlp
from scipy import sparse

vectors, programme = np.load(f"{sys.argv[1]}/vectors.npz"), pdlp.QuadraticProgram()
profit = vectors["profit"]
programme.objective_vector = -profit
programme.constraint_matrix = sparse.csc_matrix(sparse.load_npz(f"{sys.argv[1]}/matrix.npz"))
programme.constraint_lower_bounds = vectors["lower"]
programme.constraint_upper_bounds = vectors["upper"]
programme.variable_lower_bounds = np.zeros(len(profit))
programme.variable_upper_bounds = np.ones(len(profit))

options = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
tolerance = options.termination_criteria.simple_optimality_criteria
tolerance.eps_optimal_absolute = tolerance.eps_optimal_relative = 1e-4
began = time.perf_counter()
answer = pdlp.primal_dual_hybrid_gradient(programme, options)
seconds = time.perf_counter() - began
if answer.solve_log.termination_reason != 1:
    sys.exit(f"PDLP found no optimum: {answer.solve_log.termination_string}")
print(json.dumps({"seconds": seconds, "profit": profit @ answer.primal_solution}))
