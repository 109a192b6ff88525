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

/* sum[j] += gains[k] * rows[k * row_stride + j] over all k. `width` is a multiple of 32.
 * With a stride of `width` this is a dense layer; with a stride of 1, a correlation. */
ET_TARGET static void ET_NAME(mix)(float *sum, const float *gains, const float *rows, int row_count,
                                   int row_stride, int width)
{
    for (int j = 0; j < width; j += 4 * ET_LANES) {
        const float *row = rows + j;
        et_vector s[4];
        for (int i = 0; i < 4; i++)
            s[i] = et_load(sum + j + i * ET_LANES);
        for (int k = 0; k < row_count; k++) {
            const et_vector gain = et_all(gains[k]);
            for (int i = 0; i < 4; i++)
                s[i] = et_fma(gain, et_load(row + k * row_stride + i * ET_LANES), s[i]);
        }
        for (int i = 0; i < 4; i++)
            et_store(sum + j + i * ET_LANES, s[i]);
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

/* out[i] = 2 * products[i] / (energies[i] + energy). `count` is a multiple of 8. */
ET_TARGET static void ET_NAME(similarity)(float *out, const float *products, const float *energies, float energy,
                                          int count)
{
    for (int i = 0; i < count; i += ET_LANES) {
        const et_vector product = et_load(products + i);
        et_store(out + i, et_div(et_add(product, product), et_add(et_load(energies + i), et_all(energy))));
    }
}

/* In the two FFT kernels a point is eight floats: the real parts of four transforms, then their imaginary parts.
 * `twiddles` holds the cosine and sine of -pi * i / points. */

/* One Stockham radix-2 pass; `run` doubles from 1 to points / 2. */
ET_TARGET static void ET_NAME(butterflies)(float *out, const float *in, const float *twiddles, int points, int run)
{
    for (int first = 0; first < points / 2; first += run) {
        const et_vector cosine = et_all(twiddles[4 * first]), sine = et_all(twiddles[4 * first + 1]);
        const float *a = in + 8 * first, *b = a + 4 * points;
        float *sum = out + 16 * first, *turned = sum + 8 * run;
        for (int point = 0; point < 8 * run; point += 8) {
#if ET_LANES == 8
            const et_vector whole_a = et_load(a + point), whole_b = et_load(b + point);
            const et_vector difference = et_sub(whole_a, whole_b);
            et_store(sum + point, et_add(whole_a, whole_b));
            et_store(turned + point, et_fma(et_times_i(difference), sine, et_mul(difference, cosine)));
#else
            for (int i = point; i < point + 4; i += ET_LANES) {
                const et_vector a_re = et_load(a + i), a_im = et_load(a + i + 4);
                const et_vector b_re = et_load(b + i), b_im = et_load(b + i + 4);
                const et_vector re = et_sub(a_re, b_re), im = et_sub(a_im, b_im);
                et_store(sum + i, et_add(a_re, b_re));
                et_store(sum + i + 4, et_add(a_im, b_im));
                et_store(turned + i, et_sub(et_mul(re, cosine), et_mul(im, sine)));
                et_store(turned + i + 4, et_fma(re, sine, et_mul(im, cosine)));
            }
#endif
        }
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
