// Throughput of deal.II's matrix-free Laplacian on the unit cube: continuous Q_l,
// collocated Gauss-Lobatto quadrature, about 4 million unknowns, one JSON line a run.
// `deformed` moves the vertices, which leaves the cells trilinear; `curved` follows the same
// deformation inside the cells, with a mapping of the solution's degree.
#include <deal.II/base/mpi.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <algorithm>
#include <cstdio>
#include <memory>
#include <string>

using namespace dealii;
using Field = LinearAlgebra::distributed::Vector<double>;
using Cells = MatrixFree<3, double>;
using Range = std::pair<unsigned, unsigned>;

static Point<3> deform(const Point<3> &x)
{
    const double shift = 0.05 * sin(M_PI * x[0]) * sin(M_PI * x[1]) * sin(M_PI * x[2]);
    return {x[0] + shift, x[1] + shift, x[2] + shift};
}

static std::unique_ptr<Mapping<3>> curved_mapping(const Triangulation<3> &mesh, int degree)
{
    auto mapping = std::make_unique<MappingQCache<3>>(degree);
    mapping->initialize(
        MappingQ<3>(1), mesh,
        [](const Triangulation<3>::cell_iterator &, const Point<3> &x) { return deform(x); },
        /* function_describes_relative_displacement = */ false);
    return mapping;
}

template <int degree>
static void apply(const Cells &cells, Field &out, const Field &in, const Range &range)
{
    FEEvaluation<3, degree, degree + 1, 1, double> cell(cells);
    for (unsigned batch = range.first; batch < range.second; batch++) {
        cell.reinit(batch);
        cell.gather_evaluate(in, EvaluationFlags::gradients);
        for (unsigned q = 0; q < cell.n_q_points; q++)
            cell.submit_gradient(cell.get_gradient(q), q);
        cell.integrate_scatter(EvaluationFlags::gradients, out);
    }
}

template <int degree> static void measure(const std::string &geometry)
{
    parallel::distributed::Triangulation<3> mesh(MPI_COMM_WORLD);
    GridGenerator::subdivided_hyper_cube(mesh, std::lround(40.0 / degree));
    mesh.refine_global(2);
    if (geometry == "deformed")
        GridTools::transform(deform, mesh);
    const auto mapping =
        geometry == "curved" ? curved_mapping(mesh, degree) : std::make_unique<MappingQ<3>>(1);

    const FE_Q<3> element(degree);
    DoFHandler<3> dofs(mesh);
    dofs.distribute_dofs(element);
    AffineConstraints<double> none;
    none.close();

    Cells::AdditionalData options;
    options.tasks_parallel_scheme = Cells::AdditionalData::none;
    options.mapping_update_flags = update_gradients | update_JxW_values;
    DoFRenumbering::hierarchical(dofs);
    Cells cells;
    cells.reinit(*mapping, dofs, none, QGaussLobatto<1>(degree + 1), options);

    Field in, out;
    cells.initialize_dof_vector(in);
    cells.initialize_dof_vector(out);
    for (unsigned i = 0; i < in.locally_owned_size(); i++)
        in.local_element(i) = sin(i);

    const std::function<void(const Cells &, Field &, const Field &, const Range &)> loop =
        apply<degree>;
    std::vector<double> seconds(15);
    for (double &elapsed : seconds) {
        const double start = MPI_Wtime();
        cells.cell_loop(loop, out, in, true);
        elapsed = Utilities::MPI::max(MPI_Wtime() - start, MPI_COMM_WORLD);
    }
    std::sort(seconds.begin(), seconds.end());
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
        printf("{\"degree\": %d, \"geometry\": \"%s\", \"lanes\": %zu, \"dofs\": %zu, "
               "\"dofs_per_second\": %.4g}\n",
               degree, geometry.c_str(), VectorizedArray<double>::size(), size_t(in.size()),
               in.size() / seconds[seconds.size() / 2]);
}

int main(int argc, char **argv)
{
    Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
    const int degree = argc == 3 ? atoi(argv[1]) : 0;
    const std::string geometry = argc == 3 ? argv[2] : "";
    const auto run = degree == 2   ? measure<2>
                     : degree == 4 ? measure<4>
                     : degree == 7 ? measure<7>
                                   : nullptr;
    if (!run || (geometry != "cartesian" && geometry != "deformed" && geometry != "curved")) {
        fprintf(stderr, "usage: %s 2|4|7 cartesian|deformed|curved\n", argv[0]);
        return 2;
    }
    run(geometry);
}
