# Cholesky's method for a symmetric matrix whose row i is zero to the left of column skyline[i].

from libc.math cimport sqrt


cdef inline bint factorise(double[:, ::1] lower, const int[::1] skyline) noexcept:
    """Replaces the lower triangle by its factor. Returns False if the matrix is not positive definite."""
    cdef int row, column, k
    cdef double total
    for row in range(lower.shape[0]):
        for column in range(skyline[row], row + 1):
            total = lower[row, column]
            for k in range(max(skyline[row], skyline[column]), column):
                total -= lower[row, k] * lower[column, k]
            if column < row:
                lower[row, column] = total / lower[column, column]
            elif total > 0:
                lower[row, row] = sqrt(total)
            else:
                return False
    return True


cdef inline void solve(const double[:, ::1] lower, const int[::1] skyline, double[::1] vector) noexcept:
    """Replaces `vector` by the solution, given the factor."""
    cdef int row, k
    for row in range(lower.shape[0]):
        for k in range(skyline[row], row):
            vector[row] -= lower[row, k] * vector[k]
        vector[row] /= lower[row, row]
    for row in range(lower.shape[0] - 1, -1, -1):
        vector[row] /= lower[row, row]
        for k in range(skyline[row], row):
            vector[k] -= lower[row, k] * vector[row]
