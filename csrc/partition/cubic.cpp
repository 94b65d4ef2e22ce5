#include "partition/cubic.h"

#include "algebra/dense.h"
#include "algebra/gauss.h"

namespace pvfc {
namespace {

// By Legendre coefficient: the real and imaginary parts of the two eigenvectors. With their
// conjugates they add up to the constant 1.
constexpr double kEigenvectors[kLanes][kLanes] = {
    {-0.4775279042517568, -0.1744840882329846, 0.9775279042517568, 2.219004808290591},
    {-1.003572550061645, -0.8349565947490925, 1.003572550061645, 4.507456401492927},
    {-0.2098064697394985, -1.509066740848236, 0.2098064697394985, 3.211036449677102},
    {0.9895297886758348, -0.3213586970619522, -0.9895297886758348, 2.217558791368644}};

template <class Entry>
MatrixXd matrix_of(Entry entry) {
    MatrixXd matrix(kLanes, kLanes);
    for (int i = 0; i < kLanes * kLanes; ++i) matrix(i / 4, i % 4) = entry(i / 4, i % 4);
    return matrix;
}

Form form_of(const MatrixXd& matrix) {
    Form form;
    for (int i = 0; i < kLanes * kLanes; ++i) form.columns[i % 4][i / 4] = matrix(i / 4, i % 4);
    return form;
}

}  // namespace

Forms::Forms() {
    constexpr double kPowers[kLanes][kLanes] = {
        {1, -1, 1, -1}, {0, 2, -6, 12}, {0, 0, 6, -30}, {0, 0, 0, 20}};
    constexpr double kMoments[kLanes][kLanes] = {
        {1, 0, 0, 0}, {0, 1. / 3, 0, 0}, {1. / 3, 0, 2. / 15, 0}, {1, 1, 1, 1}};
    const MatrixXd legendre =
        matrix_of([](int k, int lane) { return (lane % 2 ? -2 : 2) * kEigenvectors[k][lane]; });
    const MatrixXd powers = times(matrix_of([&](int i, int k) { return kPowers[i][k]; }), legendre);
    const MatrixXd moments =
        times(matrix_of([&](int i, int k) { return kMoments[i][k]; }), legendre);
    const MatrixXd gauss =
        times(matrix_of([](int i, int k) { return std::pow(kGaussPoints[i], k); }), powers);
    to_legendre = form_of(legendre);
    from_legendre = form_of(inverse_of(legendre));
    to_powers = form_of(powers);
    const auto dual = [&](int lane, int k) { return legendre(k, lane) / (2 * k + 1); };
    to_dual = form_of(times(matrix_of(dual), legendre));
    from_gauss = form_of(inverse_of(gauss));
    from_moments = form_of(inverse_of(moments));
    for (int lane = 0; lane < kLanes; ++lane) {
        start[lane] = powers(0, lane);
        end[lane] = moments(3, lane);
    }
}

const Forms kForms;

}  // namespace pvfc
