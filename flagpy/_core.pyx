# cython: boundscheck=False, wraparound=False, auto_pickle=False
"""The C core, call for call. Arrays are flat doubles, whose sizes the typed classes check."""

from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport free, malloc

from flagpy._b3core cimport *

MAX_BAND_LIMIT = B3_MAX_BAND_LIMIT
SUMS = B3_SUMS
RUN = B3_RUN
MOST_VECTORS = B3_MOST_VECTORS


cdef int check(b3_status status) except -1 nogil:
    if status != B3_OK:
        with gil:
            kind = MemoryError if status == B3_NO_MEMORY else ValueError
            raise kind(b3_status_message(status).decode())
    return 0


cdef inline b3_type type_of(bint real) noexcept nogil:
    return B3_REAL if real else B3_COMPLEX


def instruction_set():
    return b3_instruction_set().decode()


def default_threads():
    return b3_default_threads()


def forgo_pool():
    b3_forgo_pool()


def cpu_quota(bytes membership=None, bytes root=None):
    cdef b3_quota quota = b3_cpu_quota(<char *>membership if membership else NULL,
                                       <char *>root if root else NULL)
    return quota.cpus, quota.group


def radial_quadrature(double tau, int alpha, double[::1] radii, double[::1] weights):
    with nogil:
        check(b3_radial_quadrature(radii.shape[0], tau, alpha, &radii[0], &weights[0]))


def radial_basis(double tau, int alpha, const double[::1] radii, double[:, ::1] basis):
    with nogil:
        check(b3_radial_basis(basis.shape[1], tau, alpha, &radii[0], radii.shape[0], &basis[0, 0]))


def sphere_sampling(double[::1] thetas, double[::1] phis, double[::1] areas):
    check(b3_sphere_sampling(thetas.shape[0], &thetas[0], &phis[0], &areas[0]))


def last_scale(int64_t band_limit, double B):
    cdef int64_t J = 0
    check(b3_tiling_last_scale(band_limit, B, &J))
    return J


def low_pass(double B, int64_t j, double[::1] window):
    check(b3_tiling_low_pass(window.shape[0], B, j, &window[0]))


def band(double B, int64_t j, double[::1] window):
    check(b3_tiling_band(window.shape[0], B, j, &window[0]))


def directionality(int64_t N, int64_t l, int64_t n):
    return b3_tiling_directionality(N, l, n)


def blur(const double[::1] kernel, const double[::1] x, double[::1] out, int threads):
    with nogil:
        b3_blur(kernel.shape[0], &kernel[0], &x[0], &out[0], threads)


cdef b3_runs runs_of(int64_t[::1] starts, double[::1] scales, int32_t[::1] nodes,
                     int16_t[:, ::1] weights, const int64_t[::1] datum):
    return b3_runs(scales.shape[0], &starts[0], &scales[0], &nodes[0], &weights[0, 0], &datum[0])


def build_runs(block, int64_t rings, int64_t levels, const int64_t[::1] first_steps,
               const double[:, ::1] steps):
    cdef b3_runs runs = runs_of(block[0], block[1], block[2], block[3], block[4])
    cdef b3_path_steps path = b3_path_steps(rings, levels, &first_steps[0], &steps[0, 0],
                                            &steps[1, 0], &steps[2, 0], &steps[3, 0])
    with nogil:
        check(b3_runs_build(&path, &runs))


def apply_runs(list blocks, const double[:, ::1] factors, bint adjoint, bint is_single,
               const double[::1] gains, double[:, :, ::1] maps, double[:, ::1] data, int threads):
    cdef b3_runs *runs = <b3_runs *>malloc((len(blocks) + 1) * sizeof(b3_runs))
    cdef b3_path_pass job = b3_path_pass(
        runs, len(blocks), maps.shape[1], factors.shape[0], factors.shape[1], &factors[0, 0],
        data.shape[0], is_single, &gains[0], &maps[0, 0, 0], &data[0, 0], data.shape[1], threads)
    if runs == NULL:
        check(B3_NO_MEMORY)
    try:
        for i, block in enumerate(blocks):
            runs[i] = runs_of(block[0], block[1], block[2], block[3], block[4])
        with nogil:
            check(b3_runs_apply(&job, adjoint))
    finally:
        free(runs)


def runs_bytes(int64_t nodes, int64_t vectors):
    return b3_runs_bytes(nodes, vectors)


def radial_product(const double[:, ::1] matrix, const double[::1] x, double[::1] out, int threads):
    with nogil:
        check(b3_radial_product(&matrix[0, 0], matrix.shape[0], matrix.shape[1],
                                x.shape[0] // matrix.shape[1], &x[0], &out[0], threads))


def line_interval(const double[::1] parabola, const double[::1] start, const double[::1] direction,
                  const double[::1] areas, const double[::1] weights, const int64_t[:, ::1] runs,
                  bint is_complex, int threads):
    cdef double ends[2]
    cdef bint found
    cdef b3_line line = b3_line(&parabola[0], &start[0], &direction[0], &areas[0], &weights[0],
                                &runs[0, 0], runs.shape[0], is_complex, threads)
    with nogil:
        found = b3_line_interval(&line, ends)
    return (ends[0], ends[1]) if found else None


def data_step(const double[::1] data, const double[::1] precision, const double[::1] share,
              double gain, double relaxation, double[::1] dual, double[::1] predicted, int threads):
    cdef double sums[2]
    cdef b3_data_step step = b3_data_step(data.shape[0], &data[0], &precision[0], &share[0], gain,
                                          relaxation, &dual[0], &predicted[0])
    with nogil:
        b3_data_dual_step(&step, threads, sums)
    return sums[0], sums[1]


cdef b3_packing packing_of(const int64_t[:, ::1] places, bint real, int64_t doubles, int threads):
    cdef int64_t L = places.shape[0]
    return b3_packing(L, doubles // (2 * L * L), &places[0, 0], type_of(real), threads)


def pack(places, bint real, const double[::1] flmp, double[::1] packed, int threads):
    cdef b3_packing layout = packing_of(places, real, flmp.shape[0], threads)
    with nogil:
        b3_pack(&layout, &flmp[0], &packed[0])


def unpack(places, bint real, const double[::1] packed, double[::1] flmp, int threads):
    cdef b3_packing layout = packing_of(places, real, flmp.shape[0], threads)
    with nogil:
        b3_unpack(&layout, &packed[0], &flmp[0])


cdef b3_blocks blocks_of(const double[:, :, ::1] values, const int64_t[::1] starts,
                         const double[::1] weights, int threads):
    cdef b3_blocks blocks = b3_blocks(values.shape[0], values.shape[1], &starts[0],
                                      &values[0, 0, 0], NULL, threads)
    if weights is not None:
        blocks.weights = &weights[0]
    return blocks


def apply_blocks(values, starts, weights, const double[::1] x, double[::1] out, int threads):
    cdef b3_blocks blocks = blocks_of(values, starts, weights, threads)
    with nogil:
        check(b3_blocks_apply(&blocks, &x[0], &out[0]))


def primal_step(values, starts, weights, double relaxation, double averaging,
                double[::1] gradient, double[::1] x, double[::1] ahead, double[::1] average,
                int threads):
    cdef double sums[2]
    cdef b3_blocks blocks = blocks_of(values, starts, weights, threads)
    cdef b3_primal_step step = b3_primal_step(relaxation, averaging, &gradient[0], &x[0], &ahead[0],
                                              &average[0])
    with nogil:
        check(b3_blocks_primal_step(&blocks, &step, sums))
    return sums[0], sums[1]


cdef class BallPlan:
    cdef b3_ball *plan

    def __cinit__(self, int64_t L, int64_t P, double tau, int alpha, int64_t spin, int threads):
        with nogil:
            check(b3_ball_create(&self.plan, L, P, tau, alpha, spin, threads))

    def __dealloc__(self):
        b3_ball_destroy(self.plan)

    def batch(self, int operator, int64_t count, bint real, const double[::1] source,
              double[::1] out):
        with nogil:
            check(b3_grid_batch(<b3_grid *>self.plan, <operator_kind>operator, type_of(real), count,
                                &source[0], &out[0]))

    def spheres(self, bint real, bint adjoint, int64_t count, const double[::1] source,
                double[::1] out):
        with nogil:
            check(b3_grid_spheres(<b3_grid *>self.plan, type_of(real), adjoint, count, &source[0],
                                  &out[0]))


cdef class GridPlan:
    cdef b3_grid *plan

    def __cinit__(self, BallPlan ball not None, const double[::1] radii, const double[::1] thetas,
                  const double[::1] phis):
        # None stands for the ball's own longitudes, where the fast Fourier step applies.
        cdef const double *longitudes = NULL
        cdef int64_t count = 0
        if phis is not None:
            longitudes, count = &phis[0], phis.shape[0]
        with nogil:
            check(b3_grid_create(&self.plan, ball.plan, &radii[0], radii.shape[0], &thetas[0],
                                 thetas.shape[0], longitudes, count))

    def __dealloc__(self):
        b3_grid_destroy(self.plan)

    def batch(self, int operator, int64_t count, bint real, const double[::1] source,
              double[::1] out):
        with nogil:
            check(b3_grid_batch(self.plan, <operator_kind>operator, type_of(real), count,
                                &source[0], &out[0]))

    def spheres(self, bint real, bint adjoint, int64_t count, const double[::1] source,
                double[::1] out):
        with nogil:
            check(b3_grid_spheres(self.plan, type_of(real), adjoint, count, &source[0], &out[0]))


cdef class PointPlan:
    """Each call writes its last array, or with `adjoint` its first."""

    cdef b3_points *plan
    cdef object borrowed

    def __cinit__(self, BallPlan ball not None, const double[::1] radii not None,
                  const double[::1] thetas not None, const double[::1] phis not None,
                  double accuracy, const double[:, ::1] factors, const int64_t[::1] rows,
                  const int64_t[::1] offsets, const double[::1] weights):
        cdef b3_point_set given = b3_point_set(thetas.shape[0], &thetas[0], &phis[0], &radii[0],
                                               NULL, NULL, 0, NULL, NULL, 0, accuracy)
        if factors is not None:
            given.factors, given.factor_rows = &factors[0, 0], factors.shape[0]
            given.rows = &rows[0]
        if offsets is not None:
            given.offsets, given.data = &offsets[0], offsets.shape[0] - 1
            given.weights = &weights[0]
        self.borrowed = factors, offsets, weights
        with nogil:
            check(b3_points_create(&self.plan, ball.plan, &given))

    def __dealloc__(self):
        b3_points_destroy(self.plan)

    def bytes(self, bint real):
        return b3_points_bytes(self.plan, type_of(real))

    def run(self, bint real, bint adjoint, const double[::1] flmp, const double[::1] data):
        with nogil:
            check(b3_points_run(self.plan, type_of(real), adjoint, <double *>&flmp[0],
                                <double *>&data[0]))

    def layout(self, bint real, bint adjoint, int64_t part, int64_t parts):
        return b3_points_lay_out(self.plan, b3_points_share(adjoint, type_of(real), part, parts))

    def orders(self, bint real, bint adjoint, int64_t part, int64_t parts, const double[::1] flmp,
               double[::1] series):
        cdef b3_points_share share = b3_points_share(adjoint, type_of(real), part, parts)
        with nogil:
            check(b3_points_orders(self.plan, share, <double *>&flmp[0], &series[0]))

    def band(self, bint real, bint adjoint, int64_t part, int64_t parts, double[::1] series,
             const double[::1] values):
        cdef b3_points_share share = b3_points_share(adjoint, type_of(real), part, parts)
        with nogil:
            check(b3_points_band(self.plan, share, &series[0], <double *>&values[0]))

    def data(self, bint real, bint adjoint, const double[::1] values, const double[::1] data):
        with nogil:
            b3_points_data(self.plan, type_of(real), adjoint, <double *>&values[0],
                           <double *>&data[0])


cdef class WaveletPlan:
    cdef b3_wavelets *plan

    def __cinit__(self, BallPlan ball not None, int64_t N, double B_l, double B_p, int64_t J_min_l,
                  int64_t J_min_p, bint upsample, const int64_t[:, ::1] rings=None):
        cdef const int64_t *share = NULL
        if rings is not None:
            share = &rings[0, 0]
        with nogil:
            check(b3_wavelets_create_share(&self.plan, ball.plan, N, B_l, B_p, J_min_l, J_min_p,
                                           upsample, share))

    def __dealloc__(self):
        b3_wavelets_destroy(self.plan)

    def scale(self, int64_t jp, int64_t jl):
        cdef b3_scale scale
        check(b3_wavelets_scale(self.plan, jp, jl, &scale))
        return scale.offset, tuple(scale.shape)

    def analysis(self, bint real, const double[::1] flmp, double[::1] wav, double[::1] scal):
        with nogil:
            check(b3_wavelets_analysis(self.plan, type_of(real), &flmp[0], &wav[0], &scal[0]))

    def synthesis_adjoint(self, bint real, const double[::1] flmp, double[::1] wav,
                          double[::1] scal):
        with nogil:
            check(b3_wavelets_synthesis_adjoint(self.plan, type_of(real), &flmp[0], &wav[0],
                                                &scal[0]))

    def synthesis(self, bint real, const double[::1] wav, const double[::1] scal, double[::1] flmp):
        with nogil:
            check(b3_wavelets_synthesis(self.plan, type_of(real), &wav[0], &scal[0], &flmp[0]))

    def analysis_adjoint(self, bint real, const double[::1] wav, const double[::1] scal,
                         double[::1] flmp):
        with nogil:
            check(b3_wavelets_analysis_adjoint(self.plan, type_of(real), &wav[0], &scal[0],
                                               &flmp[0]))

    def measure(self, bint real, const double[::1] flmp, const double[::1] emphasis,
                double[:, ::1] sums):
        with nogil:
            check(b3_wavelets_measure(self.plan, type_of(real), &flmp[0], &emphasis[0],
                                      &sums[0, 0]))

    def dual_step(self, bint real, const double[::1] flmp, const double[::1] emphasis,
                  const double[::1] steps, const double[::1] bounds, double relaxation,
                  double[::1] wav, double[::1] scal, double[:, ::1] sums, double[::1] pulled):
        cdef b3_dual_step step = b3_dual_step(&emphasis[0], &steps[0], &bounds[0], relaxation,
                                              &wav[0], &scal[0], &sums[0, 0])
        with nogil:
            check(b3_wavelets_dual_step(self.plan, type_of(real), &flmp[0], &step, &pulled[0]))


include "_one_sphere.pxi"
