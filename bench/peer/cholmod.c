// Prints the shortest times, in seconds, of CHOLMOD's analysis, its supernodal
// factorisation and a solve with a block of right-hand sides.
// Usage: cholmod MATRIX.mtx WIDTH
#include <cholmod.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { RUNS = 7 };

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void lap(double *best, double start) {
	double took = now() - start;
	if (*best == 0 || took < *best) *best = took;
}

int main(int argc, char **argv) {
	FILE *file = argc == 3 ? fopen(argv[1], "r") : NULL;
	cholmod_common c;
	cholmod_start(&c);
	cholmod_sparse *a = file ? cholmod_read_sparse(file, &c) : NULL;
	if (!a) {
		fputs("usage: cholmod MATRIX.mtx WIDTH\n", stderr);
		return 2;
	}
	// Nested dissection, as ours is.
	c.nmethods = 1;
	c.method[0].ordering = CHOLMOD_METIS;
	c.supernodal = CHOLMOD_SUPERNODAL;

	double analysis = 0, factorisation = 0, solve = 0;
	cholmod_factor *factor = NULL;
	cholmod_dense *b = cholmod_ones(a->nrow, atoi(argv[2]), CHOLMOD_REAL, &c), *x = NULL, *y = NULL, *e = NULL;
	for (int run = 0; run < RUNS; run++) {
		cholmod_free_factor(&factor, &c);
		double start = now();
		factor = cholmod_analyze(a, &c);
		lap(&analysis, start);
		start = now();
		cholmod_factorize(a, factor, &c);
		lap(&factorisation, start);
		if (c.status != CHOLMOD_OK) return 1;
	}
	for (int run = 0; run < RUNS; run++) {
		double start = now();
		if (!cholmod_solve2(CHOLMOD_A, factor, b, NULL, &x, NULL, &y, &e, &c)) return 1;
		lap(&solve, start);
	}
	printf("%g %g %g\n", analysis, factorisation, solve);
	return 0;
}
