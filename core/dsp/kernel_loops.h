/* Included by kernels.h once for each instruction set, which defines the et_ vector operations. */

/* The sum of a[i] * b[i]. `count` is a multiple of 16. */
ET_TARGET static float ET_NAME(dot)(const float *a, const float *b, int count)
{
    et_vector even = et_all(0.0f), odd = et_all(0.0f);
    float lanes[ET_LANES];
    for (int i = 0; i < count; i += 2 * ET_LANES) {
        even = et_fma(et_load(a + i), et_load(b + i), even);
        odd = et_fma(et_load(a + i + ET_LANES), et_load(b + i + ET_LANES), odd);
    }
    et_store(lanes, et_add(even, odd));
    for (int half = ET_LANES / 2; half > 0; half /= 2)
        for (int i = 0; i < half; i++)
            lanes[i] += lanes[i + half];
    return lanes[0];
}

/* A dense layer: sum[j] += gains[k] * rows[k][j] over all k. `width` is a multiple of 16. */
ET_TARGET static void ET_NAME(mix)(float *sum, const float *gains, const float *rows, int row_count, int width)
{
    int j = 0;
    for (; j + 4 * ET_LANES <= width; j += 4 * ET_LANES) {
        const float *row = rows + j;
        et_vector s[4];
        for (int i = 0; i < 4; i++)
            s[i] = et_load(sum + j + i * ET_LANES);
        for (int k = 0; k < row_count; k++) {
            const et_vector gain = et_all(gains[k]);
            for (int i = 0; i < 4; i++)
                s[i] = et_fma(gain, et_load(row + k * width + i * ET_LANES), s[i]);
        }
        for (int i = 0; i < 4; i++)
            et_store(sum + j + i * ET_LANES, s[i]);
    }
    if (j < width) {
        et_vector left = et_load(sum + j), right = et_load(sum + j + ET_LANES);
        for (int k = 0; k < row_count; k++) {
            left = et_fma(et_all(gains[k]), et_load(rows + k * width + j), left);
            right = et_fma(et_all(gains[k]), et_load(rows + k * width + j + ET_LANES), right);
        }
        et_store(sum + j, left);
        et_store(sum + j + ET_LANES, right);
    }
}

/* One dense layer on `count` overlapping inputs: sums[n][j] += inputs[n * input_stride + taps[k]] * weights[k][j].
 * `width` is a multiple of 16. Four inputs share each load of the weights, so `sums` has room for `count`
 * rounded up to four; the spare rows repeat the last input. */
ET_TARGET static void ET_NAME(layer)(float *sums, const float *weights, int width, const float *inputs,
                                     const int *taps, int tap_count, int input_stride, int count)
{
    for (int n = 0; n < count; n += 4) {
        const float *input[4];
        for (int i = 0; i < 4; i++)
            input[i] = inputs + (n + i < count ? n + i : count - 1) * input_stride;
        for (int j = 0; j < width; j += 2 * ET_LANES) {
            float *tile = sums + n * width + j;
            et_vector left[4], right[4];
            for (int i = 0; i < 4; i++) {
                left[i] = et_load(tile + i * width);
                right[i] = et_load(tile + i * width + ET_LANES);
            }
            for (int k = 0; k < tap_count; k++) {
                const et_vector left_weights = et_load(weights + k * width + j);
                const et_vector right_weights = et_load(weights + k * width + j + ET_LANES);
                for (int i = 0; i < 4; i++) {
                    const et_vector x = et_all(input[i][taps[k]]);
                    left[i] = et_fma(x, left_weights, left[i]);
                    right[i] = et_fma(x, right_weights, right[i]);
                }
            }
            for (int i = 0; i < 4; i++) {
                et_store(tile + i * width, left[i]);
                et_store(tile + i * width + ET_LANES, right[i]);
            }
        }
    }
}

/* out[j] = the sum of piece[k] * signal[k + j] over all k. `length` is a multiple of 32, and `count` of 64.
 * Samples of the piece that lie one vector apart meet the same stretches of the signal, so four share each load. */
ET_TARGET static void ET_NAME(correlate)(float *out, const float *piece, int length, const float *signal, int count)
{
    for (int j = 0; j < count; j += 8 * ET_LANES) {
        et_vector sums[8];
        for (int i = 0; i < 8; i++)
            sums[i] = et_all(0.0f);
        for (int block = 0; block < length; block += 4 * ET_LANES) {
            for (int k = block; k < block + ET_LANES; k++) {
                const float *from = signal + k + j;
                const et_vector a = et_all(piece[k]), b = et_all(piece[k + ET_LANES]);
                const et_vector c = et_all(piece[k + 2 * ET_LANES]), d = et_all(piece[k + 3 * ET_LANES]);
                et_vector at_a = et_load(from), at_b = et_load(from + ET_LANES), at_c = et_load(from + 2 * ET_LANES);
                for (int i = 0; i < 8; i++) {
                    const et_vector at_d = et_load(from + (i + 3) * ET_LANES);
                    sums[i] = et_fma(d, at_d, et_fma(c, at_c, et_fma(b, at_b, et_fma(a, at_a, sums[i]))));
                    at_a = at_b, at_b = at_c, at_c = at_d;
                }
            }
        }
        for (int i = 0; i < 8; i++)
            et_store(out + j + i * ET_LANES, sums[i]);
    }
}

/* out[i] = 2 * products[i] / (energies[i] + energy). `count` is a multiple of 8. */
ET_TARGET static void ET_NAME(similarity)(float *out, const float *products, const float *energies, float energy,
                                          int count)
{
    for (int i = 0; i < count; i += ET_LANES) {
        const et_vector product = et_load(products + i);
        et_store(out + i, et_div(et_add(product, product), et_add(et_load(energies + i), et_all(energy))));
    }
}

/* Exchanges `now` with `earlier`, and adds the two into `now`. `count` is a multiple of 8. */
ET_TARGET static void ET_NAME(add_delayed)(float *now, float *earlier, int count)
{
    for (int i = 0; i < count; i += ET_LANES) {
        const et_vector newer = et_load(now + i), older = et_load(earlier + i);
        et_store(earlier + i, newer);
        et_store(now + i, et_add(newer, older));
    }
}

/* In the FFT a point is eight floats: the real parts of four transforms, then their imaginary parts.
 * `twiddles` holds the cosine and sine of -pi * i / points, for i up to 1.5 * points. */
#define ET_PARTS (8 / ET_LANES)
#define et_point ET_NAME(point)
typedef struct {
    et_vector part[ET_PARTS];
} et_point;

ET_TARGET static inline et_point ET_NAME(times_i)(et_point z)
{
    et_point turned;
#if ET_LANES == 8
    turned.part[0] = et_times_i(z.part[0]);
#else
    for (int i = 0; i < ET_PARTS / 2; i++) {
        turned.part[i] = et_sub(et_all(0.0f), z.part[i + ET_PARTS / 2]);
        turned.part[i + ET_PARTS / 2] = z.part[i];
    }
#endif
    return turned;
}

ET_TARGET static inline void ET_NAME(store_turned)(float *out, et_point z, const float *twiddle)
{
    const et_point iz = ET_NAME(times_i)(z);
    const et_vector cosine = et_all(twiddle[0]), sine = et_all(twiddle[1]);
    for (int i = 0; i < ET_PARTS; i++)
        et_store(out + i * ET_LANES, et_fma(iz.part[i], sine, et_mul(z.part[i], cosine)));
}

/* One Stockham radix-4 pass; `run` starts at 1 and grows fourfold. */
ET_TARGET static void ET_NAME(butterflies)(float *out, const float *in, const float *twiddles, int points, int run)
{
    for (int first = 0; first < points / 4; first += run) {
        for (int point = 0; point < run; point++) {
            const float *from = in + 8 * (first + point);
            float *to = out + 8 * (4 * first + point);
            et_point even, odd, half, quarter, three_quarters;
            for (int i = 0; i < ET_PARTS; i++) {
                const float *at = from + i * ET_LANES;
                const et_vector a = et_load(at), b = et_load(at + 2 * points);
                const et_vector c = et_load(at + 4 * points), d = et_load(at + 6 * points);
                et_store(to + i * ET_LANES, et_add(et_add(a, c), et_add(b, d)));
                half.part[i] = et_sub(et_add(a, c), et_add(b, d));
                even.part[i] = et_sub(a, c);
                odd.part[i] = et_sub(b, d);
            }
            odd = ET_NAME(times_i)(odd);
            for (int i = 0; i < ET_PARTS; i++) {
                quarter.part[i] = et_sub(even.part[i], odd.part[i]);
                three_quarters.part[i] = et_add(even.part[i], odd.part[i]);
            }
            ET_NAME(store_turned)(to + 8 * run, quarter, twiddles + 4 * first);
            ET_NAME(store_turned)(to + 16 * run, half, twiddles + 8 * first);
            ET_NAME(store_turned)(to + 24 * run, three_quarters, twiddles + 12 * first);
        }
    }
}

/* Transforms `data` in place. `points` is twice a power of 16. */
ET_TARGET static void ET_NAME(fft)(float *data, float *spare, const float *twiddles, int points)
{
    for (int run = 1; run < points / 2; run *= 16) {
        ET_NAME(butterflies)(spare, data, twiddles, points, run);
        ET_NAME(butterflies)(data, spare, twiddles, points, 4 * run);
    }
    for (float *low = data, *high = data + 4 * points; low < data + 4 * points; low += ET_LANES, high += ET_LANES) {
        const et_vector a = et_load(low), b = et_load(high);
        et_store(low, et_add(a, b));
        et_store(high, et_sub(a, b));
    }
}

#if ET_LANES <= 4
/* Twice the magnitudes, out[bin][4] for bins 1 to points - 1, of four real signals whose even and odd samples were
 * transformed as the real and imaginary parts. */
ET_TARGET static void ET_NAME(magnitudes)(float *out, const float *in, const float *twiddles, int points)
{
    for (int bin = 1; bin <= points / 2; bin++) {
        const et_vector cosine = et_all(twiddles[2 * bin]), sine = et_all(twiddles[2 * bin + 1]);
        for (int lane = 0; lane < 4; lane += ET_LANES) {
            const float *a = in + 8 * bin + lane, *b = in + 8 * (points - bin) + lane;
            const et_vector a_re = et_load(a), a_im = et_load(a + 4), b_re = et_load(b), b_im = et_load(b + 4);
            const et_vector even_re = et_add(a_re, b_re), even_im = et_sub(a_im, b_im);
            const et_vector odd_re = et_add(a_im, b_im), odd_im = et_sub(b_re, a_re);
            const et_vector turned_re = et_sub(et_mul(odd_re, cosine), et_mul(odd_im, sine));
            const et_vector turned_im = et_fma(odd_re, sine, et_mul(odd_im, cosine));
            et_vector re = et_add(even_re, turned_re), im = et_add(even_im, turned_im);
            et_store(out + 4 * bin + lane, et_sqrt(et_fma(re, re, et_mul(im, im))));
            re = et_sub(even_re, turned_re);
            im = et_sub(even_im, turned_im);
            et_store(out + 4 * (points - bin) + lane, et_sqrt(et_fma(re, re, et_mul(im, im))));
        }
    }
}
#endif

#undef ET_TARGET
#undef ET_NAME
#undef ET_LANES
#undef ET_PARTS
#undef et_point
#undef et_vector
#undef et_load
#undef et_store
#undef et_all
#undef et_add
#undef et_sub
#undef et_mul
#undef et_div
#undef et_fma
#undef et_sqrt
