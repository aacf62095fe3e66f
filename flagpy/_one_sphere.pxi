# The core's calls on one sphere. An operator writes to some of its arrays, though all are `const`.


def scheme_thetas(int scheme, int64_t L, double[::1] thetas):
    with nogil:
        check(b3_scheme_thetas(<b3_scheme>scheme, L, &thetas[0], NULL))


def wigner_step(double[:, ::1] plane, double beta, int64_t l):
    cdef int64_t centre = plane.shape[0] // 2
    with nogil:
        check(b3_wigner_step(&plane[centre, centre], plane.shape[1], beta, l))


def wigner_rotate(int64_t L, double beta, const double[::1] flm, double[::1] out):
    with nogil:
        check(b3_wigner_rotate(L, beta, &flm[0], &out[0]))


def harmonics_at(int64_t L, int64_t spin, int64_t m, const double[::1] thetas,
                 double[:, ::1] values):
    with nogil:
        check(b3_harmonics_at(L, spin, m, &thetas[0], thetas.shape[0], &values[0, 0]))


cdef class Sphere:
    cdef b3_sphere *plan

    def __cinit__(self, int scheme, int64_t L, int64_t spin, int threads):
        with nogil:
            check(b3_sphere_create(&self.plan, <b3_scheme>scheme, L, spin, threads))

    def __dealloc__(self):
        b3_sphere_destroy(self.plan)

    def run(self, int op, bint real, const double[::1] flm, const double[::1] f):
        with nogil:
            check(b3_sphere_run(self.plan, <b3_operator>op, type_of(real), 0, <double *>&flm[0],
                                <double *>&f[0]))


cdef class SphereTiling:
    cdef b3_sphere_tiling tiling
    cdef readonly int64_t J, wavelet_samples, wavelet_coefficients
    cdef readonly int64_t scaling_samples, scaling_coefficients

    def __cinit__(self, double B, int64_t L, int64_t J_min, int64_t N, int64_t spin,
                  int64_t original_spin, bint upsample):
        cdef b3_sphere_sizes sizes
        self.tiling = b3_sphere_tiling(B, L, J_min, N, spin, original_spin, upsample, <b3_scheme>0)
        check(b3_sphere_tiling_sizes(&self.tiling, &sizes))
        self.J = sizes.J
        self.wavelet_samples, self.wavelet_coefficients = sizes.samples, sizes.coefficients
        self.scaling_samples = sizes.scaling.samples
        self.scaling_coefficients = sizes.scaling.coefficients

    def band_limits(self, int64_t j):
        cdef b3_sphere_scale scale = b3_sphere_tiling_scale(&self.tiling, j)
        return scale.L, scale.N

    def kernels(self, double[::1] psi, double[::1] phi):
        with nogil:
            check(b3_sphere_tiling_kernels(&self.tiling, &psi[0], &phi[0]))

    def run(self, int op, const double[::1] psi, const double[::1] phi, const double[::1] flm,
            const double[::1] wav, const double[::1] scal):
        with nogil:
            check(b3_sphere_tiling_run(&self.tiling, <b3_operator>op, &psi[0], &phi[0],
                                       <double *>&flm[0], <double *>&wav[0], <double *>&scal[0]))


cdef class SphereWavelets:
    cdef b3_sphere_wavelets *plan

    def __cinit__(self, SphereTiling tiling not None):
        with nogil:
            check(b3_sphere_wavelets_create(&self.plan, &tiling.tiling, 0))

    def __dealloc__(self):
        b3_sphere_wavelets_destroy(self.plan)

    def run(self, int op, bint sampled, const double[::1] field, const double[::1] wav,
            const double[::1] scal):
        with nogil:
            check(b3_sphere_wavelets_run(self.plan, <b3_operator>op, B3_COMPLEX, sampled,
                                         <double *>&field[0], <double *>&wav[0],
                                         <double *>&scal[0]))
