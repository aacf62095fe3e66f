from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t

cdef extern from "solver.h" nogil:
    enum:
        B3_MAX_BAND_LIMIT
        B3_SUMS
    ctypedef enum b3_status:
        B3_OK
        B3_NO_MEMORY
    ctypedef enum b3_type:
        B3_REAL
        B3_COMPLEX
    ctypedef struct b3_ball
    ctypedef struct b3_grid
    ctypedef struct b3_wavelets
    ctypedef struct b3_scale:
        int64_t offset
        int64_t shape[4]
    ctypedef struct b3_dual_step:
        const double *emphasis
        const double *steps
        const double *bounds
        double relaxation
        double *wav
        double *scal
        double *sums

    const char *b3_status_message(b3_status)
    const char *b3_instruction_set()
    int b3_default_threads()

    b3_status b3_radial_quadrature(int64_t, double, int, double *, double *)
    b3_status b3_radial_basis(int64_t, double, int, const double *, int64_t, double *)
    b3_status b3_sphere_sampling(int64_t, double *, double *, double *)
    b3_status b3_tiling_last_scale(int64_t, double, int64_t *)
    b3_status b3_tiling_low_pass(int64_t, double, int64_t, double *)
    b3_status b3_tiling_band(int64_t, double, int64_t, double *)
    double b3_tiling_directionality(int64_t, int64_t, int64_t)

    b3_status b3_ball_create(b3_ball **, int64_t, int64_t, double, int, int64_t, int)
    void b3_ball_destroy(b3_ball *)
    b3_status b3_ball_synthesis(const b3_ball *, b3_type, const double *, double *)
    b3_status b3_ball_synthesis_adjoint(const b3_ball *, b3_type, const double *, double *)
    b3_status b3_ball_analysis(const b3_ball *, b3_type, const double *, double *)
    b3_status b3_ball_analysis_adjoint(const b3_ball *, b3_type, const double *, double *)

    b3_status b3_grid_create(b3_grid **, const b3_ball *, const double *, int64_t,
                             const double *, int64_t, const double *, int64_t)
    void b3_grid_destroy(b3_grid *)
    b3_status b3_grid_synthesis(const b3_grid *, b3_type, const double *, double *)
    b3_status b3_grid_synthesis_adjoint(const b3_grid *, b3_type, const double *, double *)

    b3_status b3_wavelets_create_share(b3_wavelets **, const b3_ball *, int64_t, double, double,
                                       int64_t, int64_t, int, const int64_t *)
    void b3_wavelets_destroy(b3_wavelets *)
    b3_status b3_wavelets_scale(const b3_wavelets *, int64_t, int64_t, b3_scale *)
    b3_status b3_wavelets_analysis(const b3_wavelets *, b3_type, const double *, double *, double *)
    b3_status b3_wavelets_synthesis_adjoint(const b3_wavelets *, b3_type, const double *, double *,
                                            double *)
    b3_status b3_wavelets_synthesis(const b3_wavelets *, b3_type, const double *, const double *,
                                    double *)
    b3_status b3_wavelets_analysis_adjoint(const b3_wavelets *, b3_type, const double *,
                                           const double *, double *)
    b3_status b3_wavelets_measure(const b3_wavelets *, b3_type, const double *, const double *,
                                  double *)
    b3_status b3_wavelets_dual_step(const b3_wavelets *, b3_type, const double *,
                                    const b3_dual_step *, double *)

    ctypedef struct b3_data_step:
        int64_t count
        const double *data
        const double *precision
        const double *share
        double gain
        double relaxation
        double *dual
        double *predicted
    ctypedef struct b3_packing:
        int64_t L
        int64_t rows
        const int64_t *places
        b3_type type
        int threads
    ctypedef struct b3_blocks:
        int64_t count
        int64_t P
        const int64_t *starts
        const double *values
        const double *weights
        int threads
    ctypedef struct b3_primal_step:
        double relaxation
        double averaging
        double *gradient
        double *x
        double *ahead
        double *average
    ctypedef struct b3_line:
        const double *parabola
        const double *start
        const double *direction
        const double *areas
        const double *weights
        const int64_t *runs
        int64_t run_count
        int is_complex
        int threads
    int b3_line_interval(const b3_line *, double *)
    void b3_blur(int64_t, const double *, const double *, double *, int)
    b3_status b3_radial_product(const double *, int64_t, int64_t, int64_t, const double *, double *,
                                int)
    b3_status b3_grid_spheres(const b3_grid *, b3_type, int, int64_t, const double *, double *)
    ctypedef enum operator_kind:
        pass
    b3_status b3_grid_batch(const b3_grid *, operator_kind, b3_type, int64_t, const double *,
                            double *)
    void b3_data_dual_step(const b3_data_step *, int, double *)
    void b3_pack(const b3_packing *, const double *, double *)
    void b3_unpack(const b3_packing *, const double *, double *)
    b3_status b3_blocks_apply(const b3_blocks *, const double *, double *)
    b3_status b3_blocks_primal_step(const b3_blocks *, const b3_primal_step *, double *)

cdef extern from "points/points.h" nogil:
    ctypedef struct b3_points
    ctypedef struct b3_point_set:
        int64_t count
        const double *thetas
        const double *phis
        const double *radii
        const double *factors
        const int64_t *rows
        int64_t factor_rows
        const int64_t *offsets
        const double *weights
        int64_t data
        double accuracy
    ctypedef struct b3_points_share:
        int adjoint
        b3_type type
        int64_t part
        int64_t parts
    ctypedef struct b3_points_layout:
        int64_t rows
        int64_t row_stride
        int64_t orders
        int64_t order_stride
        int64_t ring_begin
        int64_t ring_end
        int64_t point_begin
        int64_t point_end
    b3_status b3_points_create(b3_points **, const b3_ball *, const b3_point_set *)
    void b3_points_destroy(b3_points *)
    int64_t b3_points_bytes(const b3_points *, b3_type)
    b3_status b3_points_run(const b3_points *, b3_type, int, double *, double *)
    b3_points_layout b3_points_lay_out(const b3_points *, b3_points_share)
    b3_status b3_points_orders(const b3_points *, b3_points_share, double *, double *)
    b3_status b3_points_band(const b3_points *, b3_points_share, double *, double *)
    void b3_points_data(const b3_points *, b3_type, int, double *, double *)

cdef extern from "runs.h" nogil:
    enum: B3_RUN
    enum: B3_MOST_VECTORS
    ctypedef struct b3_runs:
        int64_t rows
        int64_t *starts
        double *scales
        int32_t *nodes
        int16_t *weights
        const int64_t *datum
    ctypedef struct b3_path_steps:
        int64_t rings, levels
        const int64_t *starts
        const double *places
        const double *thetas
        const double *phis
        const double *weights
    b3_status b3_runs_build(const b3_path_steps *, const b3_runs *)
    ctypedef struct b3_path_pass:
        const b3_runs *blocks
        int64_t block_count, rings, levels, P
        const double *factors
        int64_t vectors
        int is_single
        const double *gains
        double *maps
        double *data
        int64_t data_count
        int threads
    b3_status b3_runs_apply(const b3_path_pass *, int)
    int64_t b3_runs_bytes(int64_t, int64_t)

cdef extern from "system.h" nogil:
    ctypedef struct b3_quota:
        double cpus
        uint64_t group
    b3_quota b3_cpu_quota(const char *, const char *)

cdef extern from "pool.h" nogil:
    void b3_forgo_pool()

cdef extern from "one_sphere/one_sphere.h" nogil:
    ctypedef enum b3_scheme:
        pass
    ctypedef enum b3_operator:
        pass
    ctypedef struct b3_sphere
    ctypedef struct b3_sphere_wavelets
    ctypedef struct b3_sphere_tiling:
        double B
        int64_t L, J_min, N, spin, original_spin
        int upsample
        b3_scheme scheme
    ctypedef struct b3_sphere_scale:
        int64_t L, N, samples, coefficients
    ctypedef struct b3_sphere_sizes:
        int64_t J
        b3_sphere_scale scaling
        int64_t samples, coefficients

    b3_status b3_scheme_thetas(b3_scheme, int64_t, double *, double *)
    b3_status b3_sphere_create(b3_sphere **, b3_scheme, int64_t, int64_t, int)
    void b3_sphere_destroy(b3_sphere *)
    b3_status b3_sphere_run(const b3_sphere *, b3_operator, b3_type, int64_t, double *, double *)

    b3_status b3_wigner_step(double *, int64_t, double, int64_t)
    b3_status b3_wigner_rotate(int64_t, double, const double *, double *)
    b3_status b3_harmonics_at(int64_t, int64_t, int64_t, const double *, int64_t, double *)

    b3_status b3_sphere_tiling_sizes(const b3_sphere_tiling *, b3_sphere_sizes *)
    b3_sphere_scale b3_sphere_tiling_scale(const b3_sphere_tiling *, int64_t)
    b3_status b3_sphere_tiling_kernels(const b3_sphere_tiling *, double *, double *)
    b3_status b3_sphere_tiling_run(const b3_sphere_tiling *, b3_operator, const double *,
                                   const double *, double *, double *, double *)
    b3_status b3_sphere_wavelets_create(b3_sphere_wavelets **, const b3_sphere_tiling *, int)
    void b3_sphere_wavelets_destroy(b3_sphere_wavelets *)
    b3_status b3_sphere_wavelets_run(const b3_sphere_wavelets *, b3_operator, b3_type, int,
                                     double *, double *, double *)
