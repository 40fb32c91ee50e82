// Coordinate descent in a random order, for the plain lasso on dense data, as a lane:
//
//     cc -O2 -o random_cd examples/solvers/random_cd.c -lm
//     odrs-tui diabetes --solver 'random cd=./random_cd'
//
// A step moves one coordinate, so it reports the passes that its steps come to.

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static char *line;
static size_t line_capacity;

static void fail(const char *cause) {
    fprintf(stderr, "%s\n", cause);
    exit(1);
}

// What follows `key` on the present line.
static char *after(const char *key) {
    char *found = strstr(line, key);
    return found ? found + strlen(key) : NULL;
}

// The `count` numbers of the .npy file whose path, up to a quote, is at `path`. They end the file.
static double *load(const char *path, long count) {
    FILE *file = fopen(strndup(path, strcspn(path, "\"")), "rb");
    double *values = calloc(count, sizeof *values);
    if (!file || fseek(file, -count * (long)sizeof *values, SEEK_END)) fail("cannot open the data");
    if (fread(values, sizeof *values, count, file) != (size_t)count) fail("cannot read the data");
    return values;
}

int main(void) {
    if (getline(&line, &line_capacity, stdin) < 0) return 0;
    int is_lasso = after("\"loss\":\"squared\"") && after("\"penalty\":\"l1\"");
    int is_plain = !after(".npz\"") && !after("\"weights\":") && !after("\"penalised\":")
        && !after("\"factors\":") && !after("\"lower\":") && !after("\"upper\":");
    if (!is_lasso || !is_plain) fail("this solver knows only the plain lasso on dense data");
    long rows = atol(after("\"rows\":"));
    long features = atol(after("\"features\":"));
    long size = features + (after("\"intercept\":true") != NULL);
    double *a = load(after("\"a\":\""), rows * features);
    double *b = load(after("\"b\":\""), rows);
    double *x = calloc(size, sizeof *x);
    double *residual = calloc(rows, sizeof *residual);
// The intercept is a last feature whose values are all 1.
#define A(t, j) ((j) < features ? a[(t) * features + (j)] : 1.0)

    while (getline(&line, &line_capacity, stdin) > 0) {
        long steps = atol(after("\"steps\":"));
        double mu = atof(after("\"mu\":"));
        double l2 = atof(after("\"l2\":"));
        char *number = after("\"x\":");
        if (number) {
            for (long j = 0; j < size; j++) x[j] = strtod(number + 1, &number);
            for (long t = 0; t < rows; t++) {
                residual[t] = b[t];
                for (long j = 0; j < size; j++) residual[t] -= A(t, j) * x[j];
            }
        }
        clock_t started = clock();
        for (long step = 0; step < steps; step++) {
            long j = rand() % size;
            double descent = 0, curvature = 0;
            for (long t = 0; t < rows; t++) {
                descent += 2 * A(t, j) * residual[t] / rows;
                curvature += 2 * A(t, j) * A(t, j) / rows;
            }
            if (curvature == 0) continue;
            double z = curvature * x[j] + descent;
            double best = j < features ? copysign(fmax(fabs(z) - mu, 0), z) / (curvature + l2) : z / curvature;
            for (long t = 0; t < rows; t++) residual[t] -= A(t, j) * (best - x[j]);
            x[j] = best;
        }
        double seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
        printf("{\"epochs\": %.17g, \"seconds\": %g, \"x\": [", (double)steps / size, seconds);
        for (long j = 0; j < size; j++) printf("%s%.17g", j ? ", " : "", x[j]);
        printf("]}\n");
        fflush(stdout);
    }
}
